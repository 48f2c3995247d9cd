//go:build linux

package main

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"

	"interop/harness"
)

const (
	ourProgram = "/var/run/ours"
	port       = 51820
	patience   = 60 * time.Second
)

// host is a network namespace. A namespace belongs to a thread, so one thread does all its work.
type host struct {
	outer, inner, device string
	thread               int
	work                 chan func()
}

func newHost(number int) (*host, error) {
	h := &host{
		outer: fmt.Sprint("192.0.2.", number), inner: fmt.Sprint("10.0.0.", number),
		device: "wg" + rand.Text()[:8], work: make(chan func()),
	}
	go func() {
		runtime.LockOSThread()
		for task := range h.work {
			task()
		}
	}()
	return h, h.do(func() error {
		h.thread = syscall.Gettid()
		return syscall.Unshare(syscall.CLONE_NEWNET)
	})
}

func (h *host) do(task func() error) error {
	result := make(chan error)
	h.work <- func() { result <- task() }
	return <-result
}

func (h *host) run(tool, format string, values ...any) error {
	return h.do(func() error { return command(tool, fmt.Sprintf(format, values...)) })
}

func command(tool, arguments string) error {
	if output, err := exec.Command(tool, strings.Fields(arguments)...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %v: %s", tool, arguments, err, bytes.TrimSpace(output))
	}
	return nil
}

// starter starts an implementation in a role, on a host.
type starter func(h, peer *host, role string, keys harness.Keys) (*exec.Cmd, error)

func ours(h, peer *host, role string, keys harness.Keys) (*exec.Cmd, error) {
	flags, err := keys.Flags("/var/run")
	if err != nil {
		return nil, err
	}
	process := exec.Command(ourProgram, append(flags, "--role", role, "--tun", h.device,
		"--listen", fmt.Sprint(h.outer, ":", port), "--endpoint", fmt.Sprint(peer.outer, ":", port))...)
	return process, h.do(func() error {
		_, err := harness.Start(process)
		return err
	})
}

func official(h, peer *host, role string, keys harness.Keys) (*exec.Cmd, error) {
	process := exec.Command("wireguard-go", "--foreground", h.device)
	if err := h.do(process.Start); err != nil {
		return nil, err
	}
	var control net.Conn
	var err error
	for deadline := time.Now().Add(patience); control == nil; time.Sleep(20 * time.Millisecond) {
		control, err = net.Dial("unix", "/var/run/wireguard/"+h.device+".sock")
		if err != nil && time.Now().After(deadline) {
			return nil, fmt.Errorf("wireguard-go did not start: %w", err)
		}
	}
	defer control.Close()
	endpoint := ""
	if role == "initiator" {
		endpoint = fmt.Sprint(peer.outer, ":", port)
	}
	fmt.Fprintf(control, "set=1\n%s\n", keys.Settings(port, endpoint))
	if answer, _ := bufio.NewReader(control).ReadString('\n'); answer != "errno=0\n" {
		return nil, fmt.Errorf("wireguard-go refused its settings: %q", answer)
	}
	return process, nil
}

// tunnel joins two new hosts by a cable, runs a tunnel over it, and sends traffic both ways.
// After an error it cleans nothing up: the namespaces end with this process.
func tunnel(initiator, responder starter, withPSK bool) error {
	a, errA := newHost(1)
	b, errB := newHost(2)
	if err := errors.Join(errA, errB); err != nil {
		return unavailable{fmt.Errorf("cannot make a network namespace: %w", err)}
	}
	if err := a.run("ip", "link add cable type veth peer name cable netns %d", b.thread); err != nil {
		return err
	}
	for _, h := range []*host{a, b} {
		if err := h.bringUp("cable", h.outer, 1500); err != nil {
			return err
		}
	}
	keysA, keysB := harness.NewPair(withPSK)
	for _, end := range []struct {
		start   starter
		h, peer *host
		role    string
		keys    harness.Keys
	}{{responder, b, a, "responder", keysB}, {initiator, a, b, "initiator", keysA}} {
		process, err := end.start(end.h, end.peer, end.role, end.keys)
		if err != nil {
			return err
		}
		defer harness.Stop(process)
		if err := end.h.bringUp(end.h.device, end.h.inner, 1420); err != nil {
			return err
		}
	}
	for _, way := range [][2]*host{{a, b}, {b, a}} {
		// The larger size fills the MTU.
		for _, size := range []int{56, 1392} {
			if err := way[0].run("ping", "-n -q -c 3 -i 0.2 -w 30 -s %d %s", size, way[1].inner); err != nil {
				return err
			}
		}
	}
	return transfer(a, b)
}

func (h *host) bringUp(device, address string, mtu int) error {
	return errors.Join(
		h.run("ip", "address add %s/24 dev %s", address, device),
		h.run("ip", "link set %s mtu %d up", device, mtu))
}

// transfer streams 4 MiB over TCP to an echo, so that both directions are busy at once.
func transfer(from, to *host) error {
	var listener net.Listener
	var client net.Conn
	if err := to.do(func() (err error) {
		listener, err = net.Listen("tcp", to.inner+":0")
		return err
	}); err != nil {
		return err
	}
	defer listener.Close()
	go func() {
		if server, err := listener.Accept(); err == nil {
			io.Copy(server, server)
			server.Close()
		}
	}()
	if err := from.do(func() (err error) {
		client, err = net.DialTimeout("tcp", listener.Addr().String(), patience)
		return err
	}); err != nil {
		return err
	}
	defer client.Close()
	client.SetDeadline(time.Now().Add(patience))

	sent, echoed := make([]byte, 4<<20), make([]byte, 4<<20)
	rand.Read(sent)
	go client.Write(sent)
	if _, err := io.ReadFull(client, echoed); err != nil {
		return fmt.Errorf("the TCP transfer broke off: %w", err)
	}
	if !bytes.Equal(sent, echoed) {
		return errors.New("the TCP transfer came back changed")
	}
	return nil
}
