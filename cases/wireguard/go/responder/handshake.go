package responder

import (
	"wireguard/lib"
	"wireguard/wire"
)

//@ import . "wireguard/verification/bytes"
//@ import . "wireguard/verification/fact"
//@ import . "wireguard/verification/iospec"
//@ import . "wireguard/verification/place"
//@ import . "wireguard/verification/term"
//@ import steps "wireguard/verification/steps_Responder"

// greeting is what the responder keeps of a valid initiation, to answer it with.
type greeting struct {
	index, ephemeral, c3, h4, timestamp lib.Data
	//@ ghost indexT, ephemeralT, c3T, h4T Term
}

/*@
ghost
decreases
pure func (t thread) greeted(g greeting, s mset[Fact]) bool {
	return (St_Responder_1(t.rid, t.kR, t.kI, t.psk, g.indexT, g.ephemeralT, g.c3T, g.h4T) # s) > 0 &&
		lib.Abs(g.index) == gamma(g.indexT) && len(g.index) == lib.IndexSize &&
		lib.Abs(g.ephemeral) == gamma(g.ephemeralT) &&
		lib.Abs(g.c3) == gamma(g.c3T) && lib.Abs(g.h4) == gamma(g.h4T)
}

ghost
decreases
pure func (t thread) answered(k wire.Session, s mset[Fact]) bool {
	return k.Valid() &&
		(St_Responder_2(t.rid, t.kR, t.kI, t.psk, k.LocalT, k.RemoteT, k.ReceiveT, k.SendT) # s) > 0
}
@*/

// handshake answers every initiation that is later than the last, until a transport message
// confirms the latest answer. So neither a replayed initiation nor a lost response blocks the peer.
//
// @ preserves t.env.Mem() && window.Mem()
// @ requires token(p0) && P_Responder(p0, t.rid, s0) && t.configured(s0)
// @ ensures ok ==> token(p) && P_Responder(p, t.rid, s) && t.established(session, s)
func (t thread) handshake(window *wire.Window /*@, ghost p0 Place, ghost s0 mset[Fact] @*/) (session wire.Session, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	var offered wire.Session
	pending, latest := false, lib.Empty()
	//@ p, s = p0, s0
	//@ invariant t.env.Mem() && window.Mem() && token(p) && P_Responder(p, t.rid, s)
	//@ invariant !ok && t.configured(s) && (pending ==> t.answered(offered, s))
	for t.awaitDatagram() {
		//@ p1, s1, m := steps.Input_InFact(p, t.rid, s)
		datagram := t.env.Receive( /*@ p, t.rid @*/ )
		var g greeting
		var valid bool
		g, valid /*@, p, s @*/ = t.identify(datagram, latest /*@, m, p1, s1 @*/)
		if valid {
			latest = g.timestamp
			offered, pending /*@, p, s @*/ = t.respond(g /*@, p, s @*/)
		} else if pending {
			session, ok /*@, p, s @*/ = t.accept(offered, window, datagram /*@, m, p, s @*/)
			if ok {
				return
			}
		}
	}
	return
}

// awaitDatagram fails when a port closes. A responder repeats nothing, so it ignores Retry.
//
// @ preserves t.env.Mem()
func (t thread) awaitDatagram() bool {
	event := t.env.WaitHandshake()
	//@ invariant t.env.Mem()
	for event == lib.Retry {
		event = t.env.WaitHandshake()
	}
	return event == lib.Datagram
}

// identify checks that a datagram is an initiation from the peer, with a timestamp after latest.
//
// @ requires token(p0) && P_Responder(p0, t.rid, s0) && t.configured(s0)
// @ requires (InFact_Responder(t.rid, m) # s0) > 0 && lib.Abs(datagram) == gamma(m)
// @ ensures token(p) && P_Responder(p, t.rid, s) && t.configured(s) && (ok ? t.greeted(g, s) : s === s0)
func (t thread) identify(datagram, latest lib.Data /*@, ghost m Term, ghost p0 Place, ghost s0 mset[Fact] @*/) (g greeting, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	//@ p, s = p0, s0
	i, parsed := wire.ParseInitiation(t.public, datagram)
	if !parsed {
		return
	}
	es, esOK := lib.DH(i.Ephemeral, t.keys.Private)
	ss, ssOK := lib.DH(t.keys.Peer, t.keys.Private)
	if !esOK || !ssOK {
		return
	}
	c1, h2 := wire.Begin(t.public, i.Ephemeral)
	c2, k1, _ := lib.KDF(c1, es)
	static, staticOK := lib.Open(k1, lib.Zero(), i.Static, h2)
	if !staticOK || static != t.keys.Peer {
		return
	}
	h3 := lib.Hash(h2, i.Static)
	c3, k2, _ := lib.KDF(c2, ss)
	timestamp, timestampOK := lib.Open(k2, lib.Zero(), i.Timestamp, h3)
	if !timestampOK || !lib.Later(timestamp, latest) {
		return
	}
	h4 := lib.Hash(h3, i.Timestamp)

	g = greeting{index: i.Sender, ephemeral: i.Ephemeral, c3: c3, h4: h4, timestamp: timestamp}
	/*@
	indexT, epkT, timestampT, mac1T, mac2T := steps.Match_Responder_identify_1(
		p0, t.rid, s0, m, t.kR, t.kI, t.psk, lib.IndexName(i.Sender), oneTerm(lib.Abs(i.Ephemeral)),
		oneTerm(lib.Abs(timestamp)), oneTerm(lib.Abs(i.MAC1)), oneTerm(lib.Abs(i.MAC2)))
	p1, s1, c3T, h4T := steps.Step_Responder_identify(
		p0, t.rid, s0, t.kR, t.kI, t.psk, indexT, epkT, timestampT, mac1T, mac2T)
	g.indexT, g.ephemeralT, g.c3T, g.h4T = indexT, epkT, c3T, h4T
	@*/
	return g, true /*@, p1, s1 @*/
}

// respond sends the response to a greeting, and derives the session's keys.
//
// @ preserves t.env.Mem()
// @ requires token(p0) && P_Responder(p0, t.rid, s0) && t.configured(s0) && t.greeted(g, s0)
// @ ensures token(p) && P_Responder(p, t.rid, s) && t.configured(s) && (ok ==> t.answered(session, s))
func (t thread) respond(g greeting /*@, ghost p0 Place, ghost s0 mset[Fact] @*/) (session wire.Session, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	//@ p1, s1, indexT := steps.Input_Index(p0, t.rid, s0)
	index := lib.NewIndex( /*@ p0, t.rid @*/ )
	//@ p2, s2, ekT := steps.Input_FrFact(p1, t.rid, s1)
	ek := lib.NewEphemeral( /*@ p1, t.rid @*/ )

	epk := lib.PublicKey(ek)
	ee, eeOK := lib.DH(g.ephemeral, ek)
	se, seOK := lib.DH(t.keys.Peer, ek)
	if !eeOK || !seOK {
		return session, false /*@, p2, s2 @*/
	}
	k3, h6, kIR, kRI := wire.Finish(g.c3, g.h4, epk, ee, se, t.keys.PSK)
	cEmpty := lib.Seal(k3, lib.Zero(), lib.Empty(), h6)
	message := wire.BuildResponse(t.keys.Peer, index, g.index, epk, cEmpty)

	/*@
	p3, s3, kIRT, kRIT, m := steps.Step_Responder_respond(
		p2, t.rid, s2, t.kR, t.kI, t.psk, g.indexT, g.ephemeralT, g.c3T, g.h4T, ekT, indexT)
	p4, s4 := steps.Output_OutFact(p3, t.rid, s3, m)
	@*/
	t.env.Send(message /*@, p3, t.rid, m @*/)
	session = wire.NewSession(index, g.index, kRI, kIR /*@, indexT, g.indexT, kRIT, kIRT @*/)
	return session, true /*@, p4, s4 @*/
}

// accept delivers the first transport message, which shows that the peer has the same keys.
//
// @ preserves t.env.Mem() && window.Mem()
// @ requires token(p0) && P_Responder(p0, t.rid, s0) && t.answered(k, s0)
// @ requires (InFact_Responder(t.rid, m) # s0) > 0 && lib.Abs(datagram) == gamma(m)
// @ ensures token(p) && P_Responder(p, t.rid, s) && (ok ? t.established(session, s) : s === s0)
func (t thread) accept(k wire.Session, window *wire.Window, datagram lib.Data /*@, ghost m Term, ghost p0 Place, ghost s0 mset[Fact] @*/) (session wire.Session, ok bool /*@, ghost p Place, ghost s mset[Fact] @*/) {
	payload, authentic /*@, n @*/ := k.Open(window, datagram)
	if !authentic {
		return k, false /*@, p0, s0 @*/
	}
	session, ok = k, true
	session.Counter = lib.MinusOne()
	/*@
	counterT, payloadT := steps.Match_Responder_accept_1(
		p0, t.rid, s0, m, t.kR, t.kI, t.psk, k.LocalT, k.RemoteT, k.ReceiveT, k.SendT, n, oneTerm(lib.Abs(payload)))
	p1, s1, minusOneT := steps.Step_Responder_accept(
		p0, t.rid, s0, t.kR, t.kI, t.psk, k.LocalT, k.RemoteT, k.ReceiveT, k.SendT, counterT, payloadT)
	session.CounterT = minusOneT
	p, s = steps.Output_Deliver(p1, t.rid, s1, payloadT)
	@*/
	t.env.Deliver(payload /*@, p1, t.rid, payloadT @*/)
	return
}
