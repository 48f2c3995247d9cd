// Package loopback runs our roles against wireguard-go and against each other. It needs no
// privileges: every socket is on 127.0.0.1, and every TUN device is in memory.
package loopback

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"golang.zx2c4.com/wireguard/conn"
	"golang.zx2c4.com/wireguard/device"
	"golang.zx2c4.com/wireguard/tun/tuntest"

	"interop/harness"
)

var program string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "wireguard")
	if err == nil {
		defer os.RemoveAll(folder)
		program, err = harness.Build(folder)
	}
	if err != nil {
		fmt.Println("FAIL:", err)
		os.RemoveAll(folder)
		os.Exit(1)
	}
	m.Run()
}

// peer is one end of a tunnel, seen from its device.
type peer struct {
	address   netip.AddrPort
	send      func(packet []byte)
	delivered chan []byte
	stop      func()
}

// starter starts an implementation in a role. Its datagrams go to endpoint.
type starter func(t *testing.T, role string, keys harness.Keys, endpoint netip.AddrPort) *peer

// ours runs the verified program. Its device is one end of a socket pair.
func ours(t *testing.T, role string, keys harness.Keys, endpoint netip.AddrPort) *peer {
	syscall.ForkLock.RLock()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_DGRAM, 0)
	check(t, err)
	syscall.CloseOnExec(pair[0])
	syscall.CloseOnExec(pair[1])
	syscall.ForkLock.RUnlock()
	check(t, syscall.SetNonblock(pair[0], true))
	near, far := os.NewFile(uintptr(pair[0]), "near"), os.NewFile(uintptr(pair[1]), "far")
	defer far.Close()

	flags, err := keys.Flags(t.TempDir())
	check(t, err)
	flags = append(flags, "--role", role, "--listen", "127.0.0.1:0", "--endpoint", endpoint.String())
	command := exec.Command(program, append(flags, "--tun-fd", "3")...)
	command.ExtraFiles = []*os.File{far}
	address, err := harness.Start(command)
	check(t, err)

	p := &peer{address: address, delivered: make(chan []byte, 1024)}
	p.send = func(packet []byte) { near.Write(packet) }
	p.stop = func() { harness.Stop(command); near.Close() }
	t.Cleanup(p.stop)
	go func() {
		for {
			buffer := make([]byte, 2048)
			size, err := near.Read(buffer)
			if err != nil {
				return
			}
			p.delivered <- buffer[:size]
		}
	}()
	return p
}

// official runs wireguard-go in this process.
func official(t *testing.T, role string, keys harness.Keys, endpoint netip.AddrPort) *peer {
	tun, bind := tuntest.NewChannelTUN(), &loopbackBind{}
	tun.Inbound = make(chan []byte, 1024)
	<-tun.TUN().Events() // Otherwise the device comes up by itself, at a time of its own.
	wg := device.NewDevice(tun.TUN(), bind, device.NewLogger(device.LogLevelSilent, ""))
	t.Cleanup(wg.Close)
	target := ""
	if role == "initiator" {
		target = endpoint.String()
	}
	check(t, wg.IpcSet(keys.Settings(0, target)))
	check(t, wg.Up())
	send := func(packet []byte) { tun.Outbound <- packet }
	return &peer{addressOf(bind.socket), send, tun.Inbound, wg.Close}
}

// loopbackBind takes the place of wireguard-go's own, which listens on every interface.
type loopbackBind struct {
	socket *net.UDPConn
}

func (b *loopbackBind) Open(uint16) ([]conn.ReceiveFunc, uint16, error) {
	socket, err := listen()
	if err != nil {
		return nil, 0, err
	}
	b.socket = socket
	receive := func(packets [][]byte, sizes []int, from []conn.Endpoint) (int, error) {
		size, address, err := socket.ReadFromUDPAddrPort(packets[0])
		if err != nil {
			return 0, err
		}
		sizes[0], from[0] = size, &conn.StdNetEndpoint{AddrPort: address}
		return 1, nil
	}
	return []conn.ReceiveFunc{receive}, addressOf(socket).Port(), nil
}

func (b *loopbackBind) Send(datagrams [][]byte, to conn.Endpoint) error {
	for _, datagram := range datagrams {
		if _, err := b.socket.WriteToUDPAddrPort(datagram, to.(*conn.StdNetEndpoint).AddrPort); err != nil {
			return err
		}
	}
	return nil
}

func (b *loopbackBind) Close() error {
	if b.socket != nil {
		b.socket.Close()
	}
	return nil
}

func (b *loopbackBind) ParseEndpoint(text string) (conn.Endpoint, error) {
	address, err := netip.ParseAddrPort(text)
	return &conn.StdNetEndpoint{AddrPort: address}, err
}

func (b *loopbackBind) SetMark(uint32) error { return nil }
func (b *loopbackBind) BatchSize() int       { return 1 }

func listen() (*net.UDPConn, error) {
	return net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
}

func addressOf(socket *net.UDPConn) netip.AddrPort {
	return socket.LocalAddr().(*net.UDPAddr).AddrPort()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
