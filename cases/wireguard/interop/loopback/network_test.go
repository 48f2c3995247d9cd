package loopback

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"net"
	"testing"
	"time"

	"interop/harness"
)

const (
	initiation = 1
	response   = 2
	transport  = 4

	patience = 20 * time.Second       // For what must happen. A retry takes five seconds.
	pause    = 300 * time.Millisecond // For what must not.
)

// side is a peer with the stretch of network in front of it. No datagram moves by itself: the test
// takes each from one side, and decides what the other side gets.
type side struct {
	*peer
	t      *testing.T
	keys   harness.Keys
	ours   bool
	socket *net.UDPConn
}

func start(t *testing.T, ourCode bool, role string, keys harness.Keys) *side {
	socket, err := listen()
	check(t, err)
	t.Cleanup(func() { socket.Close() })
	run := starter(official)
	if ourCode {
		run = ours
	}
	return &side{run(t, role, keys, addressOf(socket)), t, keys, ourCode, socket}
}

// poll returns the next datagram that the peer sends, or nil.
func (s *side) poll(timeout time.Duration) []byte {
	buffer := make([]byte, 2048)
	s.socket.SetReadDeadline(time.Now().Add(timeout))
	size, err := s.socket.Read(buffer)
	if err != nil {
		return nil
	}
	return buffer[:size]
}

// take returns the next datagram that the peer sends, which must be of this kind.
func (s *side) take(kind byte) []byte {
	s.t.Helper()
	datagram := s.poll(patience)
	if len(datagram) == 0 || datagram[0] != kind {
		s.t.Fatalf("expected a message of kind %d, got %x", kind, datagram)
	}
	return datagram
}

// give passes datagrams to the peer.
func (s *side) give(datagrams ...[]byte) {
	s.t.Helper()
	for _, datagram := range datagrams {
		_, err := s.socket.WriteToUDPAddrPort(datagram, s.address)
		check(s.t, err)
	}
}

// seal puts a packet into the peer's device, and returns the message that carries it.
func (s *side) seal(packet []byte) []byte {
	s.t.Helper()
	s.send(packet)
	for {
		if message := s.take(transport); s.ours || len(message) > 32 { // wireguard-go sends keepalives.
			return message
		}
	}
}

// expect requires that these are the next packets to come out of the peer's device.
func (s *side) expect(packets ...[]byte) {
	s.t.Helper()
	for _, packet := range packets {
		select {
		case got := <-s.delivered:
			if !bytes.Equal(got, packet) {
				s.t.Fatalf("delivered %x, expected %x", got, packet)
			}
		case <-time.After(patience):
			s.t.Fatalf("a packet of %d bytes was not delivered", len(packet))
		}
	}
}

// expectSilence requires that the peer neither sends nor delivers.
func (s *side) expectSilence() {
	s.t.Helper()
	if datagram := s.poll(pause); datagram != nil {
		s.t.Fatalf("sent %x", datagram)
	}
	if len(s.delivered) > 0 {
		s.t.Fatalf("delivered %x", <-s.delivered)
	}
}

// pairing says which of the two roles our code plays.
type pairing struct {
	initiator, responder bool
}

// eachPairing runs a test for each of our roles against wireguard-go, and for ours against ours.
func eachPairing(t *testing.T, test func(*testing.T, pairing)) {
	t.Parallel()
	for name, p := range map[string]pairing{
		"our_initiator": {true, false}, "our_responder": {false, true}, "both_ours": {true, true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, p)
		})
	}
}

func (p pairing) start(t *testing.T, withPSK bool) (initiator, responder *side) {
	a, b := harness.NewPair(withPSK)
	responder = start(t, p.responder, "responder", b)
	return start(t, p.initiator, "initiator", a), responder
}

func shakeHands(initiator, responder *side) {
	initiator.t.Helper()
	responder.give(initiator.take(initiation))
	initiator.give(responder.take(response))
	responder.give(initiator.take(transport))
}

// converse requires that a packet crosses in each direction, and that nothing came out before it.
func converse(a, b *side) {
	a.t.Helper()
	there, back := ipv4(100), ipv4(100)
	b.give(a.seal(there))
	b.expect(there)
	a.give(b.seal(back))
	a.expect(back)
}

// ipv4 is random but for the version and the length, which is all that a tunnel reads.
func ipv4(size int) []byte {
	packet := make([]byte, size)
	rand.Read(packet)
	packet[0] = 0x45
	binary.BigEndian.PutUint16(packet[2:], uint16(size))
	return packet
}

func ipv6(size int) []byte {
	packet := ipv4(size)
	packet[0] = 0x60
	binary.BigEndian.PutUint16(packet[4:], uint16(size-40))
	return packet
}
