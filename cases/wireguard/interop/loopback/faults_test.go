package loopback

import (
	"bytes"
	"slices"
	"testing"

	"golang.org/x/crypto/blake2s"

	"interop/harness"
	"wireguard/wire"
)

// spoiled gives copies of a message that are cut short, extended, or changed in one of its fields.
func spoiled(message []byte, receiver harness.Keys) (copies [][]byte) {
	for _, size := range []int{0, 1, 4, 8, 15, 16, 31, len(message) - 16, len(message) - 1} {
		if size < len(message) {
			copies = append(copies, message[:size])
		}
	}
	copies = append(copies, append(bytes.Clone(message), 0))
	flipped := func(at int) []byte {
		changed := bytes.Clone(message)
		changed[at] ^= 1
		return changed
	}
	if message[0] == transport {
		for _, at := range []int{0, 1, 4, 8, 9, 15, 16, len(message) - 1} {
			copies = append(copies, flipped(at))
		}
		return copies
	}

	// Anyone can compute mac1, so a forger would. That leaves two fields that nothing protects in
	// WireGuard: the sender's index, which is changed here without mending mac1, and mac2.
	mac1 := len(message) - 32
	copies = append(copies, flipped(4), flipped(mac1))
	lowOrder := bytes.Clone(message)
	ephemeral := map[byte]int{initiation: 8, response: 12}[message[0]]
	clear(lowOrder[ephemeral : ephemeral+32])
	key := blake2s.Sum256(slices.Concat([]byte("mac1----"), harness.Public(receiver.Private)))
	for _, forged := range [][]byte{lowOrder, flipped(1), flipped(8), flipped(20), flipped(50), flipped(mac1 - 1)} {
		mac, _ := blake2s.New128(key[:])
		mac.Write(forged[:mac1])
		copy(forged[mac1:], mac.Sum(nil))
		copies = append(copies, forged)
	}
	return copies
}

// harass gives our code spoiled copies of a message, which must have no effect, and then the message.
func harass(to *side, message []byte) {
	to.t.Helper()
	if to.ours {
		to.give(spoiled(message, to.keys)...)
		to.expectSilence()
	}
	to.give(message)
}

func TestSpoiledAndReplayedMessagesDeliverNothing(t *testing.T) {
	eachPairing(t, func(t *testing.T, p pairing) {
		initiator, responder := p.start(t, true)
		first := initiator.take(initiation)
		harass(responder, first)
		second := responder.take(response)
		responder.give(first)
		responder.expectSilence()
		harass(initiator, second)
		third := initiator.take(transport)
		harass(responder, third)

		seen := [][]byte{first, second, third}
		for _, way := range [][2]*side{{initiator, responder}, {responder, initiator}} {
			packet := ipv4(80)
			message := way[0].seal(packet)
			harass(way[1], message)
			way[1].expect(packet)
			seen = append(seen, message)
		}
		// Each side gets every message again, its own among them.
		for _, to := range []*side{initiator, responder} {
			if to.ours {
				to.give(seen...)
				to.expectSilence()
			}
		}
		converse(initiator, responder)
	})
}

// The message that confirms the keys goes through the same window as the later ones.
func TestTheConfirmingMessageCannotBeReplayed(t *testing.T) {
	t.Parallel()
	initiator, responder := pairing{false, true}.start(t, false)
	responder.give(initiator.take(initiation))
	initiator.give(responder.take(response))
	initiator.take(transport)
	packet := ipv4(64)
	message := initiator.seal(packet)
	responder.give(message, message)
	responder.expect(packet)
	converse(initiator, responder)
}

func TestTheResponderIgnoresAStranger(t *testing.T) {
	t.Parallel()
	mine, theirs := harness.NewPair(false)
	responder := start(t, true, "responder", theirs)
	stranger := start(t, false, "initiator", harness.Keys{Private: harness.NewKey(), Peer: mine.Peer})
	responder.give(stranger.take(initiation))
	responder.expectSilence()

	initiator := start(t, false, "initiator", mine)
	shakeHands(initiator, responder)
	converse(initiator, responder)
}

func TestTheInitiatorIgnoresAnotherPresharedKey(t *testing.T) {
	t.Parallel()
	initiator, responder := pairing{true, false}.start(t, true)
	keys := responder.keys
	keys.PSK = harness.NewKey()
	impostor := start(t, false, "responder", keys)
	first := initiator.take(initiation)
	impostor.give(first)
	initiator.give(impostor.take(response))
	initiator.expectSilence()

	responder.give(first)
	initiator.give(responder.take(response))
	responder.give(initiator.take(transport))
	converse(initiator, responder)
}

// The message is addressed to this session, but sealed with the key of another.
func TestAnotherSessionsKeyDeliversNothing(t *testing.T) {
	t.Parallel()
	initiator, responder := pairing{true, true}.start(t, false)
	shakeHands(initiator, responder)
	other, itsPeer := pairing{true, true}.start(t, false)
	shakeHands(other, itsPeer)
	for _, way := range [][3]*side{{initiator, other, responder}, {responder, itsPeer, initiator}} {
		message := way[1].seal(ipv4(64))
		copy(message[4:8], way[0].seal(ipv4(64))[4:8])
		way[2].give(message)
		way[2].expectSilence()
	}
	converse(initiator, responder)
}

func TestTheWindowSlides(t *testing.T) {
	window := wire.NewWindow()
	for _, step := range []struct {
		counter  uint64
		admitted bool
	}{
		{0, true}, {0, false}, {5, true}, {3, true}, {3, false}, {5, false},
		{wire.WindowSize + 3, true}, {4, true}, {2, false}, {3, false},
		{1 << 63, true}, {wire.WindowSize + 4, false}, {1<<63 - 1, true}, {1 << 63, false},
	} {
		if window.Admit(step.counter) != step.admitted {
			t.Fatalf("counter %d: expected admitted = %v", step.counter, step.admitted)
		}
	}
}
