package lib

import (
	"crypto/rand"
	"encoding/binary"
	"time"
)

//@ import . "wireguard/verification/bytes"
//@ import . "wireguard/verification/iospec"
//@ import . "wireguard/verification/place"
//@ import . "wireguard/verification/term"

// NewEphemeral draws a Curve25519 private key.
//
// @ requires token(p) && e_FrFact(p, rid)
// @ ensures token(old(get_e_FrFact_placeDst(p, rid)))
// @ ensures Abs(private) == gamma(old(get_e_FrFact_r1(p, rid))) && len(private) == KeySize
func NewEphemeral( /*@ ghost p Place, ghost rid Term @*/ ) (private Data) {
	return random(KeySize)
}

// NewIndex draws the index by which the peer will address a session.
//
// @ requires token(p) && e_Index(p, rid)
// @ ensures token(old(get_e_Index_placeDst(p, rid)))
// @ ensures Abs(index) == gamma(old(get_e_Index_r1(p, rid))) && len(index) == IndexSize
func NewIndex( /*@ ghost p Place, ghost rid Term @*/ ) (index Data) {
	return random(IndexSize)
}

// Now reads the clock as TAI64N.
//
// @ requires token(p) && e_Timestamp(p, rid)
// @ ensures token(old(get_e_Timestamp_placeDst(p, rid)))
// @ ensures Abs(now) == gamma(old(get_e_Timestamp_r1(p, rid))) && len(now) == TimestampSize
func Now( /*@ ghost p Place, ghost rid Term @*/ ) (now Data) {
	return tai64n(time.Now().UnixNano())
}

// tai64n rounds down to about 17 ms, as WireGuard allows, to give no precise clock away.
func tai64n(unixNano int64) Data {
	seconds := binary.BigEndian.AppendUint64(nil, 1<<62+10+uint64(unixNano/1e9))
	return Data(binary.BigEndian.AppendUint32(seconds, uint32(unixNano%1e9)>>24<<24))
}

func random(size int) Data {
	buffer := make([]byte, size)
	rand.Read(buffer) // It cannot fail: it ends the program first.
	return Data(buffer)
}
