package initiator

import (
	"wireguard/lib"
	"wireguard/wire"
)

//@ import . "wireguard/verification/bytes"
//@ import . "wireguard/verification/fact"
//@ import . "wireguard/verification/iospec"
//@ import . "wireguard/verification/place"
//@ import . "wireguard/verification/term"
//@ import steps "wireguard/verification/steps_Initiator"

// attempt is what the initiator keeps of an initiation, to check the response with.
type attempt struct {
	index, ephemeral, c3, h4 lib.Data
	//@ ghost indexT, ephemeralT, c3T, h4T Term
}

/*@
ghost
decreases
pure func (t thread) initiated(a attempt, s mset[Fact]) bool {
	return (St_Initiator_1(t.rid, t.kI, t.kR, t.psk, a.indexT, a.ephemeralT, a.c3T, a.h4T) # s) > 0 &&
		lib.Abs(a.index) == gamma(a.indexT) && lib.Abs(a.ephemeral) == gamma(a.ephemeralT) &&
		lib.Abs(a.c3) == gamma(a.c3T) && lib.Abs(a.h4) == gamma(a.h4T)
}

ghost
decreases
pure func (t thread) answered(k wire.Session, s mset[Fact]) bool {
	return k.Valid() &&
		(St_Initiator_2(t.rid, t.kI, t.kR, t.psk, k.LocalT, k.RemoteT, k.SendT, k.ReceiveT) # s) > 0
}
@*/

// handshake sends a new initiation at every Retry, until the latest one has a valid response.
//
// @ preserves t.env.Mem()
// @ requires token(p0) && P_Initiator(p0, t.rid, s0) && t.configured(s0)
// @ ensures ok ==> token(p) && P_Initiator(p, t.rid, s) && t.answered(session, s)
func (t thread) handshake( /*@ ghost p0 Place, ghost s0 mset[Fact] @*/ ) (session wire.Session, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	var a attempt
	a, ok /*@, p, s @*/ = t.initiate( /*@ p0, s0 @*/ )
	//@ invariant t.env.Mem()
	//@ invariant ok ==> token(p) && P_Initiator(p, t.rid, s) && t.configured(s) && t.initiated(a, s)
	for ok {
		switch t.env.WaitHandshake() {
		case lib.Retry:
			a, ok /*@, p, s @*/ = t.initiate( /*@ p, s @*/ )
		case lib.Datagram:
			//@ p1, s1, m := steps.Input_InFact(p, t.rid, s)
			datagram := t.env.Receive( /*@ p, t.rid @*/ )
			var accepted bool
			session, accepted /*@, p, s @*/ = t.accept(a, datagram /*@, m, p1, s1 @*/)
			if accepted {
				return
			}
		default:
			ok = false
		}
	}
	return
}

// initiate sends an initiation. It fails only if the peer's public key has a low order.
//
// @ preserves t.env.Mem()
// @ requires token(p0) && P_Initiator(p0, t.rid, s0) && t.configured(s0)
// @ ensures ok ==> token(p) && P_Initiator(p, t.rid, s) && t.configured(s) && t.initiated(a, s)
func (t thread) initiate( /*@ ghost p0 Place, ghost s0 mset[Fact] @*/ ) (a attempt, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	//@ p1, s1, nowT := steps.Input_Timestamp(p0, t.rid, s0)
	now := lib.Now( /*@ p0, t.rid @*/ )
	//@ p2, s2, indexT := steps.Input_Index(p1, t.rid, s1)
	index := lib.NewIndex( /*@ p1, t.rid @*/ )
	//@ p3, s3, ekT := steps.Input_FrFact(p2, t.rid, s2)
	ek := lib.NewEphemeral( /*@ p2, t.rid @*/ )

	epk := lib.PublicKey(ek)
	es, esOK := lib.DH(t.keys.Peer, ek)
	ss, ssOK := lib.DH(t.keys.Peer, t.keys.Private)
	if !esOK || !ssOK {
		return
	}
	c1, h2 := wire.Begin(t.keys.Peer, epk)
	c2, k1, _ := lib.KDF(c1, es)
	cPk := lib.Seal(k1, lib.Zero(), t.public, h2)
	h3 := lib.Hash(h2, cPk)
	c3, k2, _ := lib.KDF(c2, ss)
	cTs := lib.Seal(k2, lib.Zero(), now, h3)
	h4 := lib.Hash(h3, cTs)
	message := wire.BuildInitiation(t.keys.Peer, index, epk, cPk, cTs)

	//@ p4, s4, c3T, h4T, m := steps.Step_Initiator_initiate(p3, t.rid, s3, nowT, indexT, ekT, t.kI, t.kR, t.psk)
	//@ p, s = steps.Output_OutFact(p4, t.rid, s4, m)
	t.env.Send(message /*@, p4, t.rid, m @*/)
	a, ok = attempt{index: index, ephemeral: ek, c3: c3, h4: h4}, true
	//@ a.indexT, a.ephemeralT, a.c3T, a.h4T = indexT, ekT, c3T, h4T
	return
}

// accept derives the session's keys, if the datagram is the response to this attempt.
//
// @ requires token(p0) && P_Initiator(p0, t.rid, s0) && t.configured(s0) && t.initiated(a, s0)
// @ requires (InFact_Initiator(t.rid, m) # s0) > 0 && lib.Abs(datagram) == gamma(m)
// @ ensures token(p) && P_Initiator(p, t.rid, s) && (ok ? t.answered(session, s) : s === s0)
func (t thread) accept(a attempt, datagram lib.Data /*@, ghost m Term, ghost p0 Place, ghost s0 mset[Fact] @*/) (session wire.Session, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	//@ p, s = p0, s0
	r, parsed := wire.ParseResponse(t.public, datagram)
	if !parsed || r.Receiver != a.index {
		return
	}
	ee, eeOK := lib.DH(r.Ephemeral, a.ephemeral)
	se, seOK := lib.DH(r.Ephemeral, t.keys.Private)
	if !eeOK || !seOK {
		return
	}
	k3, h6, kIR, kRI := wire.Finish(a.c3, a.h4, r.Ephemeral, ee, se, t.keys.PSK)
	plain, authentic := lib.Open(k3, lib.Zero(), r.Empty, h6)
	if !authentic || plain != lib.Empty() {
		return
	}

	/*@
	remoteT, epkT, mac1T, mac2T := steps.Match_Initiator_accept_1(
		p0, t.rid, s0, m, t.kI, t.kR, t.psk, a.indexT, a.ephemeralT, a.c3T, a.h4T, lib.IndexName(r.Sender),
		oneTerm(lib.Abs(r.Ephemeral)), oneTerm(lib.Abs(r.MAC1)), oneTerm(lib.Abs(r.MAC2)))
	p1, s1, kIRT, kRIT := steps.Step_Initiator_accept(
		p0, t.rid, s0, t.kI, t.kR, t.psk, a.indexT, a.ephemeralT, a.c3T, a.h4T, remoteT, epkT, mac1T, mac2T)
	@*/
	session = wire.NewSession(a.index, r.Sender, kIR, kRI /*@, a.indexT, remoteT, kIRT, kRIT @*/)
	return session, true /*@, p1, s1 @*/
}

// confirm sends the first transport message. It is empty, and lets the responder send.
//
// @ preserves t.env.Mem()
// @ requires token(p0) && P_Initiator(p0, t.rid, s0) && t.answered(k, s0)
// @ ensures token(p) && P_Initiator(p, t.rid, s) && t.established(session, s)
func (t thread) confirm(k wire.Session /*@, ghost p0 Place, ghost s0 mset[Fact] @*/) (session wire.Session /*@, ghost p Place, ghost s mset[Fact] @*/) {
	//@ p1, s1, zeroT, m := steps.Step_Initiator_confirm(p0, t.rid, s0, t.kI, t.kR, t.psk, k.LocalT, k.RemoteT, k.SendT, k.ReceiveT)
	session = k
	session.Counter = lib.Zero()
	//@ session.CounterT = zeroT
	//@ p, s = steps.Output_OutFact(p1, t.rid, s1, m)
	t.env.Send(session.Seal(session.Counter, lib.Empty()) /*@, p1, t.rid, m @*/)
	return
}
