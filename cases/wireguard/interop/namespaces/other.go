//go:build !linux

package main

import (
	"fmt"
	"os"
)

func main() {
	fmt.Println("network namespaces need Linux")
	os.Exit(77)
}
