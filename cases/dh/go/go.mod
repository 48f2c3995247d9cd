module dh

go 1.20
