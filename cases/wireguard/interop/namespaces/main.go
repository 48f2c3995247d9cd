//go:build linux

// Command namespaces runs our roles over real TUN devices, against the wireguard-go on PATH and
// against each other, and sends ping and a TCP transfer through each tunnel.
//
// It first moves into namespaces of its own, so it reaches no network, leaves no device, file or
// process behind, and needs no root where users may make namespaces. Exit 77: it cannot run here.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"interop/harness"
)

// unavailable is an error that is the machine's, and not the program's.
type unavailable struct{ error }

func main() {
	run := outside
	if len(os.Args) == 2 && os.Getpid() == 1 {
		run = func() error { return inside(os.Args[1]) }
	}
	var exit *exec.ExitError
	switch err := run(); {
	case err == nil:
	case errors.As(err, &unavailable{}):
		fmt.Println(err)
		os.Exit(77)
	case errors.As(err, &exit) && err == error(exit) && exit.ExitCode() > 0:
		os.Exit(exit.ExitCode()) // The inner process has said why.
	default:
		fmt.Println("FAIL:", err)
		os.Exit(1)
	}
}

func outside() error {
	os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin")
	for _, tool := range []string{"ip", "ping", "wireguard-go"} {
		if _, err := exec.LookPath(tool); err != nil {
			return unavailable{fmt.Errorf("%s is not on PATH", tool)}
		}
	}
	folder, err := os.MkdirTemp("", "wireguard")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	program, err := harness.Build(folder)
	if err != nil {
		return err
	}

	runtime.LockOSThread() // Pdeathsig follows the thread that starts the child.
	inner := exec.Command("/proc/self/exe", program)
	inner.Stdout, inner.Stderr = os.Stdout, os.Stderr
	inner.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID,
		Pdeathsig:  syscall.SIGKILL,
	}
	if os.Getuid() != 0 {
		inner.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		inner.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
		inner.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}}
	}
	if err := inner.Start(); err != nil {
		return unavailable{fmt.Errorf("cannot make namespaces: %w", err)}
	}
	return inner.Wait()
}

func inside(program string) error {
	// wireguard-go puts its control socket under /var/run.
	if err := syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""); err != nil {
		return unavailable{fmt.Errorf("cannot make the mounts private: %w", err)}
	}
	binary, err := os.ReadFile(program) // The temporary folder may be under /run as well.
	if err != nil {
		return err
	}
	if err := syscall.Mount("tmpfs", "/var/run", "tmpfs", 0, ""); err != nil {
		return unavailable{fmt.Errorf("cannot mount /var/run: %w", err)}
	}
	if err := os.WriteFile(ourProgram, binary, 0o700); err != nil {
		return err
	}
	for _, probe := range []string{"tuntap add mode tun name probe", "link add name left type veth peer name right"} {
		if err := command("ip", probe); err != nil {
			return unavailable{err}
		}
	}

	for _, test := range []struct {
		name                 string
		initiator, responder starter
		withPSK              bool
	}{
		{"our initiator and wireguard-go", ours, official, true},
		{"wireguard-go and our responder", official, ours, false},
		{"our two roles", ours, ours, true},
	} {
		if err := tunnel(test.initiator, test.responder, test.withPSK); err != nil {
			return fmt.Errorf("%s: %w", test.name, err)
		}
		fmt.Println("ok:", test.name)
	}
	fmt.Println("PASS")
	return nil
}
