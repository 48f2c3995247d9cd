// Package wire holds what the two roles share: the message formats, parts of the key schedule, a
// session's transport messages and the replay window. It is verified, and does no I/O.
package wire

import "wireguard/lib"

//@ import . "wireguard/verification/bytes"

const (
	initiationSize = 148
	responseSize   = 92
	staticSize     = lib.KeySize + lib.TagSize
	timestampSize  = lib.TimestampSize + lib.TagSize
)

// Initiation holds the fields of the first handshake message.
type Initiation struct {
	Sender, Ephemeral, Static, Timestamp, MAC1, MAC2 lib.Data
}

// Response holds the fields of the second handshake message.
type Response struct {
	Sender, Receiver, Ephemeral, Empty, MAC1, MAC2 lib.Data
}

// BuildInitiation lays an initiation out, with a valid mac1 for the holder of peerKey.
//
// @ requires len(sender) == lib.IndexSize && len(ephemeral) == lib.KeySize
// @ requires len(static) == staticSize && len(timestamp) == timestampSize
// @ ensures let a := lib.Abs(sender) in let b := lib.Abs(ephemeral) in let c := lib.Abs(static) in
// @   let d := lib.Abs(timestamp) in let z := const_no_macB() in lib.Abs(message) ==
// @   initiationB(a, b, c, d, mac1B(lib.Abs(peerKey), initiationB(a, b, c, d, z, z)), z)
func BuildInitiation(peerKey, sender, ephemeral, static, timestamp lib.Data) (message lib.Data) {
	kind, blank := lib.Kind(lib.Initiation), lib.NoMAC()
	code := mac1(peerKey, kind+(sender+(ephemeral+(static+(timestamp+(blank+blank))))))
	//@ lib.InitiationLayout(sender, ephemeral, static, timestamp, blank, blank)
	//@ lib.InitiationLayout(sender, ephemeral, static, timestamp, code, blank)
	return kind + (sender + (ephemeral + (static + (timestamp + (code + blank)))))
}

// BuildResponse lays a response out, with a valid mac1 for the holder of peerKey.
//
// @ requires len(sender) == lib.IndexSize && len(receiver) == lib.IndexSize
// @ requires len(ephemeral) == lib.KeySize && len(empty) == lib.TagSize
// @ ensures let a := lib.Abs(sender) in let b := lib.Abs(receiver) in let c := lib.Abs(ephemeral) in
// @   let d := lib.Abs(empty) in let z := const_no_macB() in lib.Abs(message) ==
// @   responseB(a, b, c, d, mac1B(lib.Abs(peerKey), responseB(a, b, c, d, z, z)), z)
func BuildResponse(peerKey, sender, receiver, ephemeral, empty lib.Data) (message lib.Data) {
	kind, blank := lib.Kind(lib.Response), lib.NoMAC()
	code := mac1(peerKey, kind+(sender+(receiver+(ephemeral+(empty+(blank+blank))))))
	//@ lib.ResponseLayout(sender, receiver, ephemeral, empty, blank, blank)
	//@ lib.ResponseLayout(sender, receiver, ephemeral, empty, code, blank)
	return kind + (sender + (receiver + (ephemeral + (empty + (code + blank)))))
}

// ParseInitiation takes a datagram apart, if it is an initiation with a valid mac1 for ownKey.
//
// @ ensures ok ==> len(m.Sender) == lib.IndexSize && lib.Abs(datagram) == initiationB(
// @   lib.Abs(m.Sender), lib.Abs(m.Ephemeral), lib.Abs(m.Static), lib.Abs(m.Timestamp),
// @   lib.Abs(m.MAC1), lib.Abs(m.MAC2))
func ParseInitiation(ownKey, datagram lib.Data) (m Initiation, ok bool) {
	if len(datagram) != initiationSize {
		return m, false
	}
	kind, rest := lib.Cut(datagram, lib.KindSize)
	m.Sender, rest = lib.Cut(rest, lib.IndexSize)
	m.Ephemeral, rest = lib.Cut(rest, lib.KeySize)
	m.Static, rest = lib.Cut(rest, staticSize)
	m.Timestamp, rest = lib.Cut(rest, timestampSize)
	m.MAC1, m.MAC2 = lib.Cut(rest, lib.MACSize)
	//@ lib.InitiationLayout(m.Sender, m.Ephemeral, m.Static, m.Timestamp, m.MAC1, m.MAC2)
	return m, kind == lib.Kind(lib.Initiation) && m.MAC1 == mac1(ownKey, datagram)
}

// ParseResponse takes a datagram apart, if it is a response with a valid mac1 for ownKey.
//
// @ ensures ok ==> len(m.Sender) == lib.IndexSize && lib.Abs(datagram) == responseB(
// @   lib.Abs(m.Sender), lib.Abs(m.Receiver), lib.Abs(m.Ephemeral), lib.Abs(m.Empty),
// @   lib.Abs(m.MAC1), lib.Abs(m.MAC2))
func ParseResponse(ownKey, datagram lib.Data) (m Response, ok bool) {
	if len(datagram) != responseSize {
		return m, false
	}
	kind, rest := lib.Cut(datagram, lib.KindSize)
	m.Sender, rest = lib.Cut(rest, lib.IndexSize)
	m.Receiver, rest = lib.Cut(rest, lib.IndexSize)
	m.Ephemeral, rest = lib.Cut(rest, lib.KeySize)
	m.Empty, rest = lib.Cut(rest, lib.TagSize)
	m.MAC1, m.MAC2 = lib.Cut(rest, lib.MACSize)
	//@ lib.ResponseLayout(m.Sender, m.Receiver, m.Ephemeral, m.Empty, m.MAC1, m.MAC2)
	return m, kind == lib.Kind(lib.Response) && m.MAC1 == mac1(ownKey, datagram)
}

// mac1 shows that the sender of a handshake message knows the receiver's public key.
//
// @ requires len(message) >= 2*lib.MACSize
// @ ensures lib.Abs(code) == mac1B(lib.Abs(receiverKey), lib.Abs(message)) && len(code) == lib.MACSize
func mac1(receiverKey, message lib.Data) (code lib.Data) {
	return lib.MAC(lib.Hash(lib.LabelMAC1(), receiverKey), message)
}

/*@
ghost
decreases
pure func mac1B(receiverKey, message Bytes) Bytes {
	return macB(hashB(const_label_mac1B(), receiverKey), message)
}
@*/
