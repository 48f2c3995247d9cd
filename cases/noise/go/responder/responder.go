// Package responder is the role Responder, verified against its I/O specification.
//
// The comments that start with an at sign are the proof. A name that ends in T is a term.
package responder

import "noise.example/verification/library"

//@ import . "noise.example/verification/bytes"
//@ import . "noise.example/verification/fact"
//@ import . "noise.example/verification/iospec"
//@ import . "noise.example/verification/place"
//@ import . "noise.example/verification/pub"
//@ import . "noise.example/verification/term"
//@ import steps "noise.example/verification/steps_Responder"

// Session is one thread of the role. Call its methods in any order, but one at a time. Each takes a
// rule, or returns an error and leaves the session as it was.
type Session struct {
	env      *library.Env
	s        library.Data
	sp       library.Data
	prologue library.Data
	//@ ghost sT, spT, prologueT Term

	// Setup_Responder(rid, s, sp, prologue)
	inSetupResponder bool

	// St_Responder_1(rid, s, sp, prologue, re_1, h2_in_1)
	inStResponder1 bool
	re1            library.Data
	h2In1          library.Data
	//@ ghost re1T, h2In1T Term

	// St_Responder_2(rid, s, sp, prologue, e_2, h5_in_2, ck2_in_2, k2_in_2)
	inStResponder2 bool
	e2             library.Data
	h5In2          library.Data
	ck2In2         library.Data
	k2In2          library.Data
	//@ ghost e2T, h5In2T, ck2In2T, k2In2T Term

	// !St_Responder_3(rid, s, sp, prologue, rs_3, h_3, kRI_3, kIR_3)
	inStResponder3 bool
	kRI3           library.Data
	kIR3           library.Data
	//@ ghost rs3T, h3T, kRI3T, kIR3T Term

	// St_Responder_4(rid, s, sp, prologue, n_4)
	inStResponder4 bool
	n4             library.Data
	//@ ghost n4T Term

	// St_Responder_5(rid, s, sp, prologue, n_5)
	inStResponder5 bool
	n5             library.Data
	//@ ghost n5T Term

	//@ ghost ridT Term
	//@ ghost here Place
	//@ ghost state mset[Fact]
}

/*@
// Where a flag is set, the thread's state has that fact, and each field holds the bytes of its term.
pred (session *Session) ValidResponder() {
	acc(session) &&
	token(session.here) && P_Responder(session.here, session.ridT, session.state) &&
	library.Abs(session.s) == gamma(session.sT) &&
	library.Abs(session.sp) == gamma(session.spT) &&
	library.Abs(session.prologue) == gamma(session.prologueT) &&
	(session.inSetupResponder ==>
		(Setup_Responder(session.ridT, session.sT, session.spT, session.prologueT) # session.state) > 0) &&
	(session.inStResponder1 ==>
		(St_Responder_1(session.ridT, session.sT, session.spT, session.prologueT, session.re1T, session.h2In1T) # session.state) > 0 &&
		library.Abs(session.re1) == gamma(session.re1T) &&
		library.Abs(session.h2In1) == gamma(session.h2In1T)) &&
	(session.inStResponder2 ==>
		(St_Responder_2(session.ridT, session.sT, session.spT, session.prologueT, session.e2T, session.h5In2T, session.ck2In2T, session.k2In2T) # session.state) > 0 &&
		library.Abs(session.e2) == gamma(session.e2T) &&
		library.Abs(session.h5In2) == gamma(session.h5In2T) &&
		library.Abs(session.ck2In2) == gamma(session.ck2In2T) &&
		library.Abs(session.k2In2) == gamma(session.k2In2T)) &&
	(session.inStResponder3 ==>
		(St_Responder_3(session.ridT, session.sT, session.spT, session.prologueT, session.rs3T, session.h3T, session.kRI3T, session.kIR3T) # session.state) > 0 &&
		library.Abs(session.kRI3) == gamma(session.kRI3T) &&
		library.Abs(session.kIR3) == gamma(session.kIR3T)) &&
	(session.inStResponder4 ==>
		(St_Responder_4(session.ridT, session.sT, session.spT, session.prologueT, session.n4T) # session.state) > 0 &&
		library.Abs(session.n4) == gamma(session.n4T)) &&
	(session.inStResponder5 ==>
		(St_Responder_5(session.ridT, session.sT, session.spT, session.prologueT, session.n5T) # session.state) > 0 &&
		library.Abs(session.n5) == gamma(session.n5T))
}
@*/

// New starts a thread, with the setup that env has for it.
//
// @ requires token(here) && P_Responder(here, rid, mset[Fact]{})
// @ ensures session.ValidResponder()
func New(env *library.Env /*@, ghost here Place, ghost rid Term @*/) (session *Session) {
	session = &Session{env: env}
	//@ session.here, session.ridT, session.state = here, rid, mset[Fact]{}
	//@ ghost var sT, spT, prologueT Term
	//@ session.here, session.state, sT, spT, prologueT = steps.Input_Setup_Responder(
	//@     session.here, rid, session.state)
	s, sp, prologue := library.ReadSetupResponder(session.env /*@, here, rid @*/)
	session.s = s
	session.sp = sp
	session.prologue = prologue
	//@ session.sT = sT
	//@ session.spT = spT
	//@ session.prologueT = prologueT
	session.inSetupResponder = true
	//@ fold session.ValidResponder()
	return session
}

// ResponderRead1 takes this rule:
//
//	rule Responder_read_1:
//	  let h0 = hash('name', prologue)
//	      h2 = hash(hash(h0, re), p)
//	  in
//	  [ Setup_Responder(~rid, ~s, sp, prologue), In(message1(re, p)) ]
//	  -->
//	  [ St_Responder_1(~rid, ~s, sp, prologue, re, h2),
//	    St_Responder_4(~rid, ~s, sp, prologue, %1),
//	    St_Responder_5(~rid, ~s, sp, prologue, %1), Deliver(p) ]
//
// @ preserves session.ValidResponder()
// @ ensures err == nil ==> unfolding session.ValidResponder() in
// @ (St_Responder_1(session.ridT, session.sT, session.spT, session.prologueT, session.re1T, session.h2In1T) # session.state) > 0
func (session *Session) ResponderRead1(packet library.Packet) (err error) {
	//@ unfold session.ValidResponder()
	//@ defer fold session.ValidResponder()
	prologue := session.prologue
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inSetupResponder {
		return library.Refuse("Responder_read_1: the session is not in Setup_Responder")
	}

	// In(message1(re, p))
	//@ here := session.here
	//@ ghost var messageT Term
	//@ session.here, session.state, messageT = steps.Input_InFact(session.here, rid, session.state)
	message := library.Receive(packet /*@, here, rid @*/)
	re, p, err := library.OpenMessage1(message)
	if err != nil {
		return library.Refuse("Responder_read_1: expected message1(re, p)")
	}

	// the conclusions
	h0, err := library.MakeHash(library.ConstantName(), prologue)
	if err != nil {
		return library.Refuse("Responder_read_1: cannot compute h0")
	}
	hashValue, err := library.MakeHash(h0, re)
	if err != nil {
		return library.Refuse("Responder_read_1: cannot compute hash(h0, re)")
	}
	h2, err := library.MakeHash(hashValue, p)
	if err != nil {
		return library.Refuse("Responder_read_1: cannot compute h2")
	}

	// the step
	//@ reGuessT := oneTerm(library.Abs(re))
	//@ pGuessT := oneTerm(library.Abs(p))
	//@ reT, pT := steps.PaR_Responder_read_1_1(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, reGuessT, pGuessT)
	//@ ghost var madeT, madeT2 Term
	//@ session.here, session.state, madeT, madeT2 = steps.Step_Responder_read_1(
	//@     session.here, rid, session.state, sT, spT, prologueT, reT, pT)
	session.inSetupResponder = false
	session.re1 = re
	session.h2In1 = h2
	//@ session.re1T = reT
	//@ session.h2In1T = madeT
	session.inStResponder1 = true
	session.n4 = library.MakeTone()
	//@ session.n4T = madeT2
	session.inStResponder4 = true
	session.n5 = library.MakeTone()
	//@ session.n5T = madeT2
	session.inStResponder5 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Deliver(session.here, rid, session.state, pT)
	library.WriteDeliver(session.env, p /*@, here, rid, pT @*/)
	return nil
}

// ResponderWrite2 takes this rule:
//
//	rule Responder_write_2:
//	  let ep = 'g'^~e
//	      h3 = hash(h2, ep)
//	      ck1 = kdf1('name', re^~e)
//	      k1 = kdf2('name', re^~e)
//	      cs = aead(k1, %1, sp, h3)
//	      h4 = hash(h3, cs)
//	      ck2 = kdf1(ck1, re^~s)
//	      k2 = kdf2(ck1, re^~s)
//	      cp = aead(k2, %1, p, h4)
//	      h5 = hash(h4, cp)
//	  in
//	  [ St_Responder_1(~rid, ~s, sp, prologue, re, h2), Greeting(p), Fr(~e) ]
//	  --[ Ephemeral(~e), ResponderReplies(sp, h5, ck2, p) ]->
//	  [ St_Responder_2(~rid, ~s, sp, prologue, ~e, h5, ck2, k2),
//	    Out(message2(ep, cs, cp)) ]
//
// @ preserves session.ValidResponder()
// @ ensures err == nil ==> unfolding session.ValidResponder() in
// @ (St_Responder_2(session.ridT, session.sT, session.spT, session.prologueT, session.e2T, session.h5In2T, session.ck2In2T, session.k2In2T) # session.state) > 0
func (session *Session) ResponderWrite2() (err error) {
	//@ unfold session.ValidResponder()
	//@ defer fold session.ValidResponder()
	s, sp := session.s, session.sp
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStResponder1 {
		return library.Refuse("Responder_write_2: the session is not in St_Responder_1")
	}
	re, h2 := session.re1, session.h2In1
	//@ reT, h2T := session.re1T, session.h2In1T

	// Greeting(p)
	if !library.FindGreeting(session.env, library.Any()) {
		return library.Refuse("Responder_write_2: there is no Greeting(p)")
	}
	//@ here := session.here
	//@ ghost var pT Term
	//@ session.here, session.state, pT = steps.Input_Greeting(session.here, rid, session.state)
	p := library.ReadGreeting(session.env /*@, here, rid @*/)

	// Fr(~e)
	//@ here = session.here
	//@ ghost var eT Term
	//@ session.here, session.state, eT = steps.Input_FrFact(session.here, rid, session.state)
	e := library.Fresh(session.env /*@, here, rid @*/)

	// the conclusions
	ep, err := library.MakeExp(library.ConstantG(), e)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute ep")
	}
	h3, err := library.MakeHash(h2, ep)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute h3")
	}
	shared_, err := library.MakeExp(re, e)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute re^~e")
	}
	k1 := library.MakeKdf2(library.ConstantName(), shared_)
	cs, err := library.MakeAead(k1, library.MakeTone(), sp, h3)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute cs")
	}
	h4, err := library.MakeHash(h3, cs)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute h4")
	}
	ck1 := library.MakeKdf1(library.ConstantName(), shared_)
	shared2, err := library.MakeExp(re, s)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute re^~s")
	}
	k2 := library.MakeKdf2(ck1, shared2)
	cp, err := library.MakeAead(k2, library.MakeTone(), p, h4)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute cp")
	}
	h5, err := library.MakeHash(h4, cp)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute h5")
	}
	ck2 := library.MakeKdf1(ck1, shared2)
	message2Value, err := library.MakeMessage2(ep, cs, cp)
	if err != nil {
		return library.Refuse("Responder_write_2: cannot compute message2(ep, cs, cp)")
	}

	// the step
	//@ ghost var madeT, madeT2, madeT3, madeT4 Term
	//@ session.here, session.state, madeT, madeT2, madeT3, madeT4 = steps.Step_Responder_write_2(
	//@     session.here, rid, session.state, sT, spT, prologueT, reT, h2T, pT, eT)
	session.inStResponder1 = false
	session.re1 = library.Data{}
	session.h2In1 = library.Data{}
	session.e2 = e
	session.h5In2 = h5
	session.ck2In2 = ck2
	session.k2In2 = k2
	//@ session.e2T = eT
	//@ session.h5In2T = madeT
	//@ session.ck2In2T = madeT2
	//@ session.k2In2T = madeT3
	session.inStResponder2 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_OutFact(session.here, rid, session.state, madeT4)
	library.Send(session.env, message2Value /*@, here, rid, madeT4 @*/)
	return nil
}

// ResponderRead3 takes this rule:
//
//	rule Responder_read_3:
//	  let cs = aead(k2, %1 %+ %1, rs, h5)
//	      h6 = hash(h5, cs)
//	      ck3 = kdf1(ck2, rs^~e)
//	      k3 = kdf2(ck2, rs^~e)
//	      cp = aead(k3, %1, p, h6)
//	      h = hash(h6, cp)
//	      kIR = kdf1(ck3, 'empty')
//	      kRI = kdf2(ck3, 'empty')
//	  in
//	  [ St_Responder_2(~rid, ~s, sp, prologue, ~e, h5, ck2, k2), In(message3(cs, cp)) ]
//	  --[ Authenticates(~rid, rs), ResponderAccepts(rs, sp, h, kIR, kRI, p),
//	      Keys(~rid, kRI, kIR) ]->
//	  [ !St_Responder_3(~rid, ~s, sp, prologue, rs, h, kRI, kIR), Peer(rs), Deliver(p),
//	    Binding(h) ]
//
// @ preserves session.ValidResponder()
// @ ensures err == nil ==> unfolding session.ValidResponder() in
// @ (St_Responder_3(session.ridT, session.sT, session.spT, session.prologueT, session.rs3T, session.h3T, session.kRI3T, session.kIR3T) # session.state) > 0
func (session *Session) ResponderRead3(packet library.Packet) (err error) {
	//@ unfold session.ValidResponder()
	//@ defer fold session.ValidResponder()
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStResponder2 {
		return library.Refuse("Responder_read_3: the session is not in St_Responder_2")
	}
	e, h5, ck2 := session.e2, session.h5In2, session.ck2In2
	k2 := session.k2In2
	//@ eT, h5T, ck2T := session.e2T, session.h5In2T, session.ck2In2T
	//@ k2T := session.k2In2T

	// In(message3(cs, cp))
	//@ here := session.here
	//@ ghost var messageT Term
	//@ session.here, session.state, messageT = steps.Input_InFact(session.here, rid, session.state)
	message := library.Receive(packet /*@, here, rid @*/)
	cs, cp, err := library.OpenMessage3(message)
	if err != nil {
		return library.Refuse("Responder_read_3: expected message3(cs, cp)")
	}
	sum, err := library.MakeTplus(library.MakeTone(), library.MakeTone())
	if err != nil {
		return library.Refuse("Responder_read_3: cannot compute %1 %+ %1")
	}
	rs, err := library.OpenAead(cs, k2, sum, h5)
	if err != nil {
		return library.Refuse("Responder_read_3: expected cs")
	}
	shared_, err := library.MakeExp(rs, e)
	if err != nil {
		return library.Refuse("Responder_read_3: cannot compute rs^~e")
	}
	k3 := library.MakeKdf2(ck2, shared_)
	h6, err := library.MakeHash(h5, cs)
	if err != nil {
		return library.Refuse("Responder_read_3: cannot compute h6")
	}
	p, err := library.OpenAead(cp, k3, library.MakeTone(), h6)
	if err != nil {
		return library.Refuse("Responder_read_3: expected cp")
	}

	// the conclusions
	ck3 := library.MakeKdf1(ck2, shared_)
	kRI := library.MakeKdf2(ck3, library.ConstantEmpty())
	kIR := library.MakeKdf1(ck3, library.ConstantEmpty())
	h, err := library.MakeHash(h6, cp)
	if err != nil {
		return library.Refuse("Responder_read_3: cannot compute h")
	}

	// the step
	//@ rsGuessT := oneTerm(library.Abs(rs))
	//@ pGuessT := oneTerm(library.Abs(p))
	//@ rsT, w1T := steps.PaR_Responder_read_3_1(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, eT, h5T, ck2T, k2T,
	//@     rsGuessT,
	//@     aead(
	//@         kdf2(ck2T, exp(rsGuessT, eT)), tone(), pGuessT,
	//@         hash(h5T, aead(k2T, tplus(tone(), tone()), rsGuessT, h5T))))
	//@ pT := steps.PaR_Responder_read_3_2(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, eT, h5T, ck2T, k2T, rsT,
	//@     w1T, pGuessT)
	//@ ghost var madeT, madeT2, madeT3 Term
	//@ session.here, session.state, madeT, madeT2, madeT3 = steps.Step_Responder_read_3(
	//@     session.here, rid, session.state, sT, spT, prologueT, eT, h5T, ck2T, k2T, rsT, pT)
	session.inStResponder2 = false
	session.e2 = library.Data{}
	session.h5In2 = library.Data{}
	session.ck2In2 = library.Data{}
	session.k2In2 = library.Data{}
	session.kRI3 = kRI
	session.kIR3 = kIR
	//@ session.rs3T = rsT
	//@ session.h3T = madeT
	//@ session.kRI3T = madeT2
	//@ session.kIR3T = madeT3
	session.inStResponder3 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Peer(session.here, rid, session.state, rsT)
	library.WritePeer(session.env, rs /*@, here, rid, rsT @*/)
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Deliver(session.here, rid, session.state, pT)
	library.WriteDeliver(session.env, p /*@, here, rid, pT @*/)
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Binding(session.here, rid, session.state, madeT)
	library.WriteBinding(session.env, h /*@, here, rid, madeT @*/)
	return nil
}

// ResponderSend takes this rule:
//
//	rule Responder_send:
//	  [ !St_Responder_3(~rid, ~s, sp, prologue, rs, h, kRI, kIR),
//	    St_Responder_4(~rid, ~s, sp, prologue, %n), Payload(p) ]
//	  --[ Sent(~rid, <sp, rs, h, kRI>, %n, p), Confides(~rid, p) ]->
//	  [ St_Responder_4(~rid, ~s, sp, prologue, %n %+ %1),
//	    Out(aead(kRI, %n, p, 'empty')) ]
//
// @ preserves session.ValidResponder()
// @ ensures err == nil ==> unfolding session.ValidResponder() in
// @ (St_Responder_4(session.ridT, session.sT, session.spT, session.prologueT, session.n4T) # session.state) > 0
func (session *Session) ResponderSend() (err error) {
	//@ unfold session.ValidResponder()
	//@ defer fold session.ValidResponder()
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStResponder3 {
		return library.Refuse("Responder_send: the session is not in St_Responder_3")
	}
	kRI := session.kRI3
	//@ rsT, hT, kRIT := session.rs3T, session.h3T, session.kRI3T
	//@ kIRT := session.kIR3T
	if !session.inStResponder4 {
		return library.Refuse("Responder_send: the session is not in St_Responder_4")
	}
	n := session.n4
	//@ nT := session.n4T

	// Payload(p)
	if !library.FindPayload(session.env, library.Any()) {
		return library.Refuse("Responder_send: there is no Payload(p)")
	}
	//@ here := session.here
	//@ ghost var pT Term
	//@ session.here, session.state, pT = steps.Input_Payload(session.here, rid, session.state)
	p := library.ReadPayload(session.env /*@, here, rid @*/)

	// the conclusions
	sum, err := library.MakeTplus(n, library.MakeTone())
	if err != nil {
		return library.Refuse("Responder_send: cannot compute %n %+ %1")
	}
	aeadValue, err := library.MakeAead(kRI, n, p, library.ConstantEmpty())
	if err != nil {
		return library.Refuse("Responder_send: cannot compute aead(kRI, %n, p, 'empty')")
	}

	// the step
	//@ ghost var madeT, madeT2 Term
	//@ session.here, session.state, madeT, madeT2 = steps.Step_Responder_send(
	//@     session.here, rid, session.state, sT, spT, prologueT, rsT, hT, kRIT, kIRT, nT, pT)
	session.n4 = sum
	//@ session.n4T = madeT
	session.inStResponder4 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_OutFact(session.here, rid, session.state, madeT2)
	library.Send(session.env, aeadValue /*@, here, rid, madeT2 @*/)
	return nil
}

// ResponderReceive takes this rule:
//
//	rule Responder_receive:
//	  [ !St_Responder_3(~rid, ~s, sp, prologue, rs, h, kRI, kIR),
//	    St_Responder_5(~rid, ~s, sp, prologue, %n), In(aead(kIR, %n, p, 'empty')) ]
//	  --[ Received(~rid, <rs, sp, h, kIR>, %n, p) ]->
//	  [ St_Responder_5(~rid, ~s, sp, prologue, %n %+ %1), Deliver(p) ]
//
// @ preserves session.ValidResponder()
// @ ensures err == nil ==> unfolding session.ValidResponder() in
// @ (St_Responder_5(session.ridT, session.sT, session.spT, session.prologueT, session.n5T) # session.state) > 0
func (session *Session) ResponderReceive(packet library.Packet) (err error) {
	//@ unfold session.ValidResponder()
	//@ defer fold session.ValidResponder()
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStResponder3 {
		return library.Refuse("Responder_receive: the session is not in St_Responder_3")
	}
	kIR := session.kIR3
	//@ rsT, hT, kRIT := session.rs3T, session.h3T, session.kRI3T
	//@ kIRT := session.kIR3T
	if !session.inStResponder5 {
		return library.Refuse("Responder_receive: the session is not in St_Responder_5")
	}
	n := session.n5
	//@ nT := session.n5T

	// In(aead(kIR, %n, p, 'empty'))
	//@ here := session.here
	//@ ghost var messageT Term
	//@ session.here, session.state, messageT = steps.Input_InFact(session.here, rid, session.state)
	message := library.Receive(packet /*@, here, rid @*/)
	p, err := library.OpenAead(message, kIR, n, library.ConstantEmpty())
	if err != nil {
		return library.Refuse("Responder_receive: expected aead(kIR, %n, p, 'empty')")
	}

	// the conclusions
	sum, err := library.MakeTplus(n, library.MakeTone())
	if err != nil {
		return library.Refuse("Responder_receive: cannot compute %n %+ %1")
	}

	// the step
	//@ pGuessT := oneTerm(library.Abs(p))
	//@ pT := steps.PaR_Responder_receive_1(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, rsT, hT, kRIT, kIRT, nT,
	//@     pGuessT)
	//@ ghost var madeT Term
	//@ session.here, session.state, madeT = steps.Step_Responder_receive(
	//@     session.here, rid, session.state, sT, spT, prologueT, rsT, hT, kRIT, kIRT, nT, pT)
	session.n5 = sum
	//@ session.n5T = madeT
	session.inStResponder5 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Deliver(session.here, rid, session.state, pT)
	library.WriteDeliver(session.env, p /*@, here, rid, pT @*/)
	return nil
}
