package loopback

import (
	"encoding/binary"
	"testing"
	"time"

	"golang.zx2c4.com/wireguard/tai64n"

	"wireguard/lib"
)

func TestDataFlowsBothWays(t *testing.T)                  { eachPairing(t, flows(false)) }
func TestDataFlowsBothWaysWithAPresharedKey(t *testing.T) { eachPairing(t, flows(true)) }

func flows(withPSK bool) func(*testing.T, pairing) {
	return func(t *testing.T, p pairing) {
		initiator, responder := p.start(t, withPSK)
		shakeHands(initiator, responder)
		for size, padded := range map[int]int{20: 32, 41: 48, 48: 48, 49: 64, 1409: 1420, 1420: 1420} {
			packets := [][]byte{ipv4(size)}
			if size > 40 {
				packets = append(packets, ipv6(size))
			}
			for _, packet := range packets {
				for _, way := range [][2]*side{{initiator, responder}, {responder, initiator}} {
					message := way[0].seal(packet)
					if len(message) != 16+padded+16 {
						t.Fatalf("a packet of %d bytes took a message of %d", size, len(message))
					}
					way[1].give(message)
					way[1].expect(packet)
				}
			}
		}
	}
}

// Each side sends a run of packets while it hears nothing, and then receives while it says nothing.
func TestNeitherDirectionWaitsForTheOther(t *testing.T) {
	eachPairing(t, func(t *testing.T, p pairing) {
		initiator, responder := p.start(t, false)
		shakeHands(initiator, responder)
		if !responder.ours {
			converse(initiator, responder) // Given a packet too early, wireguard-go would initiate.
		}
		packets, messages := map[*side][][]byte{}, map[*side][][]byte{}
		for _, from := range []*side{responder, initiator} {
			for range 50 {
				packet := ipv4(60)
				packets[from] = append(packets[from], packet)
				messages[from] = append(messages[from], from.seal(packet))
			}
			first := binary.LittleEndian.Uint64(messages[from][0][8:])
			for n, message := range messages[from] {
				if counter := binary.LittleEndian.Uint64(message[8:]); counter != first+uint64(n) {
					t.Fatalf("message %d after counter %d has counter %d", n, first, counter)
				}
			}
		}
		initiator.give(messages[responder]...)
		responder.give(messages[initiator]...)
		initiator.expect(packets[responder]...)
		responder.expect(packets[initiator]...)
	})
}

func TestReorderedMessagesArrive(t *testing.T) {
	eachPairing(t, func(t *testing.T, p pairing) {
		initiator, responder := p.start(t, false)
		shakeHands(initiator, responder)
		for _, way := range [][2]*side{{initiator, responder}, {responder, initiator}} {
			early, late := ipv4(64), ipv4(64)
			first, second := way[0].seal(early), way[0].seal(late)
			way[1].give(second, first)
			way[1].expect(late, early)
		}
	})
}

// The first transport message that arrives confirms the keys, even if it is not the first sent.
func TestTheResponderSendsNothingBeforeItIsConfirmed(t *testing.T) {
	t.Parallel()
	initiator, responder := pairing{false, true}.start(t, false)
	early, confirming := ipv4(64), ipv4(64)
	responder.send(early)
	responder.give(initiator.take(initiation))
	initiator.give(responder.take(response))
	initiator.take(transport)
	responder.expectSilence()

	responder.give(initiator.seal(confirming))
	responder.expect(confirming)
	initiator.give(responder.take(transport))
	initiator.expect(early)
}

// After a lost response the initiator starts again. The first initiation is then stale.
func TestALostResponseIsRepaired(t *testing.T) {
	eachPairing(t, func(t *testing.T, p pairing) {
		initiator, responder := p.start(t, true)
		stale := initiator.take(initiation)
		responder.give(stale)
		late := responder.take(response)

		responder.give(initiator.take(initiation))
		answer := responder.take(response)
		time.Sleep(pause) // wireguard-go would drop it for its rate alone.
		responder.give(stale)
		responder.expectSilence()
		initiator.give(late, answer)
		responder.give(initiator.take(transport))
		converse(initiator, responder)
	})
}

// A responder only compares timestamps, so no handshake would show a wrong epoch or byte order.
func TestTimestampsAreTAI64N(t *testing.T) {
	before, now, after := tai64n.Now(), lib.Now(), tai64n.Now()
	if len(now) != len(before) || now < string(before[:]) || now > string(after[:]) {
		t.Fatalf("%x is not between %x and %x", now, before, after)
	}
}
