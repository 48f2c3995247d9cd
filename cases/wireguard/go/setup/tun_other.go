//go:build !linux

package setup

import (
	"errors"
	"os"
)

// OpenTUN is for Linux only.
func OpenTUN(name string) (*os.File, error) {
	return nil, errors.New("--tun needs Linux: pass an open device with --tun-fd")
}
