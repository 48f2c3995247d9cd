package setup

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// OpenTUN creates a TUN device, or attaches to one. Its address and MTU are for `ip` to set.
func OpenTUN(name string) (*os.File, error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return nil, fmt.Errorf("%q is no name for a device: %w", name, err)
	}
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("cannot open /dev/net/tun: %w", err)
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("cannot create the device %s: %w", name, err)
	}
	return os.NewFile(uintptr(fd), name), nil
}
