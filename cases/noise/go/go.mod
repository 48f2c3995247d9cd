module noise.example

go 1.24.0

require (
	golang.org/x/crypto v0.45.0
	golang.org/x/sys v0.38.0 // indirect
)
