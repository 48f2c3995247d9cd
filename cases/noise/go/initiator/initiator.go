// Package initiator is the role Initiator, verified against its I/O specification.
//
// The comments that start with an at sign are the proof. A name that ends in T is a term.
package initiator

import "noise.example/verification/library"

//@ import . "noise.example/verification/bytes"
//@ import . "noise.example/verification/fact"
//@ import . "noise.example/verification/iospec"
//@ import . "noise.example/verification/place"
//@ import . "noise.example/verification/pub"
//@ import . "noise.example/verification/term"
//@ import steps "noise.example/verification/steps_Initiator"

// Session is one thread of the role. Call its methods in any order, but one at a time. Each takes a
// rule, or returns an error and leaves the session as it was.
type Session struct {
	env      *library.Env
	s        library.Data
	sp       library.Data
	prologue library.Data
	//@ ghost sT, spT, prologueT Term

	// Setup_Initiator(rid, s, sp, prologue)
	inSetupInitiator bool

	// St_Initiator_1(rid, s, sp, prologue, e_1, h2_in_1)
	inStInitiator1 bool
	e1             library.Data
	h2In1          library.Data
	//@ ghost e1T, h2In1T Term

	// St_Initiator_2(rid, s, sp, prologue, re_2, rs_2, h5_in_2, ck2_in_2, k2_in_2)
	inStInitiator2 bool
	re2            library.Data
	h5In2          library.Data
	ck2In2         library.Data
	k2In2          library.Data
	//@ ghost re2T, rs2T, h5In2T, ck2In2T, k2In2T Term

	// !St_Initiator_3(rid, s, sp, prologue, rs_3, h_3, kIR_3, kRI_3)
	inStInitiator3 bool
	kIR3           library.Data
	kRI3           library.Data
	//@ ghost rs3T, h3T, kIR3T, kRI3T Term

	// St_Initiator_4(rid, s, sp, prologue, n_4)
	inStInitiator4 bool
	n4             library.Data
	//@ ghost n4T Term

	// St_Initiator_5(rid, s, sp, prologue, n_5)
	inStInitiator5 bool
	n5             library.Data
	//@ ghost n5T Term

	//@ ghost ridT Term
	//@ ghost here Place
	//@ ghost state mset[Fact]
}

/*@
// Where a flag is set, the thread's state has that fact, and each field holds the bytes of its term.
pred (session *Session) ValidInitiator() {
	acc(session) &&
	token(session.here) && P_Initiator(session.here, session.ridT, session.state) &&
	library.Abs(session.s) == gamma(session.sT) &&
	library.Abs(session.sp) == gamma(session.spT) &&
	library.Abs(session.prologue) == gamma(session.prologueT) &&
	(session.inSetupInitiator ==>
		(Setup_Initiator(session.ridT, session.sT, session.spT, session.prologueT) # session.state) > 0) &&
	(session.inStInitiator1 ==>
		(St_Initiator_1(session.ridT, session.sT, session.spT, session.prologueT, session.e1T, session.h2In1T) # session.state) > 0 &&
		library.Abs(session.e1) == gamma(session.e1T) &&
		library.Abs(session.h2In1) == gamma(session.h2In1T)) &&
	(session.inStInitiator2 ==>
		(St_Initiator_2(session.ridT, session.sT, session.spT, session.prologueT, session.re2T, session.rs2T, session.h5In2T, session.ck2In2T, session.k2In2T) # session.state) > 0 &&
		library.Abs(session.re2) == gamma(session.re2T) &&
		library.Abs(session.h5In2) == gamma(session.h5In2T) &&
		library.Abs(session.ck2In2) == gamma(session.ck2In2T) &&
		library.Abs(session.k2In2) == gamma(session.k2In2T)) &&
	(session.inStInitiator3 ==>
		(St_Initiator_3(session.ridT, session.sT, session.spT, session.prologueT, session.rs3T, session.h3T, session.kIR3T, session.kRI3T) # session.state) > 0 &&
		library.Abs(session.kIR3) == gamma(session.kIR3T) &&
		library.Abs(session.kRI3) == gamma(session.kRI3T)) &&
	(session.inStInitiator4 ==>
		(St_Initiator_4(session.ridT, session.sT, session.spT, session.prologueT, session.n4T) # session.state) > 0 &&
		library.Abs(session.n4) == gamma(session.n4T)) &&
	(session.inStInitiator5 ==>
		(St_Initiator_5(session.ridT, session.sT, session.spT, session.prologueT, session.n5T) # session.state) > 0 &&
		library.Abs(session.n5) == gamma(session.n5T))
}
@*/

// New starts a thread, with the setup that env has for it.
//
// @ requires token(here) && P_Initiator(here, rid, mset[Fact]{})
// @ ensures session.ValidInitiator()
func New(env *library.Env /*@, ghost here Place, ghost rid Term @*/) (session *Session) {
	session = &Session{env: env}
	//@ session.here, session.ridT, session.state = here, rid, mset[Fact]{}
	//@ ghost var sT, spT, prologueT Term
	//@ session.here, session.state, sT, spT, prologueT = steps.Input_Setup_Initiator(
	//@     session.here, rid, session.state)
	s, sp, prologue := library.ReadSetupInitiator(session.env /*@, here, rid @*/)
	session.s = s
	session.sp = sp
	session.prologue = prologue
	//@ session.sT = sT
	//@ session.spT = spT
	//@ session.prologueT = prologueT
	session.inSetupInitiator = true
	//@ fold session.ValidInitiator()
	return session
}

// InitiatorWrite1 takes this rule:
//
//	rule Initiator_write_1:
//	  let ep = 'g'^~e
//	      h0 = hash('name', prologue)
//	      h2 = hash(hash(h0, ep), p)
//	  in
//	  [ Setup_Initiator(~rid, ~s, sp, prologue), Greeting(p), Fr(~e) ]
//	  --[ Ephemeral(~e) ]->
//	  [ St_Initiator_1(~rid, ~s, sp, prologue, ~e, h2),
//	    St_Initiator_4(~rid, ~s, sp, prologue, %1),
//	    St_Initiator_5(~rid, ~s, sp, prologue, %1), Out(message1(ep, p)) ]
//
// @ preserves session.ValidInitiator()
// @ ensures err == nil ==> unfolding session.ValidInitiator() in
// @ (St_Initiator_1(session.ridT, session.sT, session.spT, session.prologueT, session.e1T, session.h2In1T) # session.state) > 0
func (session *Session) InitiatorWrite1() (err error) {
	//@ unfold session.ValidInitiator()
	//@ defer fold session.ValidInitiator()
	prologue := session.prologue
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inSetupInitiator {
		return library.Refuse("Initiator_write_1: the session is not in Setup_Initiator")
	}

	// Greeting(p)
	if !library.FindGreeting(session.env, library.Any()) {
		return library.Refuse("Initiator_write_1: there is no Greeting(p)")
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
	h0, err := library.MakeHash(library.ConstantName(), prologue)
	if err != nil {
		return library.Refuse("Initiator_write_1: cannot compute h0")
	}
	ep, err := library.MakeExp(library.ConstantG(), e)
	if err != nil {
		return library.Refuse("Initiator_write_1: cannot compute ep")
	}
	hashValue, err := library.MakeHash(h0, ep)
	if err != nil {
		return library.Refuse("Initiator_write_1: cannot compute hash(h0, ep)")
	}
	h2, err := library.MakeHash(hashValue, p)
	if err != nil {
		return library.Refuse("Initiator_write_1: cannot compute h2")
	}
	message1Value, err := library.MakeMessage1(ep, p)
	if err != nil {
		return library.Refuse("Initiator_write_1: cannot compute message1(ep, p)")
	}

	// the step
	//@ ghost var madeT, madeT2, madeT3 Term
	//@ session.here, session.state, madeT, madeT2, madeT3 = steps.Step_Initiator_write_1(
	//@     session.here, rid, session.state, sT, spT, prologueT, pT, eT)
	session.inSetupInitiator = false
	session.e1 = e
	session.h2In1 = h2
	//@ session.e1T = eT
	//@ session.h2In1T = madeT
	session.inStInitiator1 = true
	session.n4 = library.MakeTone()
	//@ session.n4T = madeT2
	session.inStInitiator4 = true
	session.n5 = library.MakeTone()
	//@ session.n5T = madeT2
	session.inStInitiator5 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_OutFact(session.here, rid, session.state, madeT3)
	library.Send(session.env, message1Value /*@, here, rid, madeT3 @*/)
	return nil
}

// InitiatorRead2 takes this rule:
//
//	rule Initiator_read_2:
//	  let h3 = hash(h2, re)
//	      ck1 = kdf1('name', re^~e)
//	      k1 = kdf2('name', re^~e)
//	      cs = aead(k1, %1, rs, h3)
//	      h4 = hash(h3, cs)
//	      ck2 = kdf1(ck1, rs^~e)
//	      k2 = kdf2(ck1, rs^~e)
//	      cp = aead(k2, %1, p, h4)
//	      h5 = hash(h4, cp)
//	  in
//	  [ St_Initiator_1(~rid, ~s, sp, prologue, ~e, h2), In(message2(re, cs, cp)) ]
//	  --[ Authenticates(~rid, rs), InitiatorAccepts(rs, h5, ck2, p) ]->
//	  [ St_Initiator_2(~rid, ~s, sp, prologue, re, rs, h5, ck2, k2), Peer(rs),
//	    Deliver(p) ]
//
// @ preserves session.ValidInitiator()
// @ ensures err == nil ==> unfolding session.ValidInitiator() in
// @ (St_Initiator_2(session.ridT, session.sT, session.spT, session.prologueT, session.re2T, session.rs2T, session.h5In2T, session.ck2In2T, session.k2In2T) # session.state) > 0
func (session *Session) InitiatorRead2(packet library.Packet) (err error) {
	//@ unfold session.ValidInitiator()
	//@ defer fold session.ValidInitiator()
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStInitiator1 {
		return library.Refuse("Initiator_read_2: the session is not in St_Initiator_1")
	}
	e, h2 := session.e1, session.h2In1
	//@ eT, h2T := session.e1T, session.h2In1T

	// In(message2(re, cs, cp))
	//@ here := session.here
	//@ ghost var messageT Term
	//@ session.here, session.state, messageT = steps.Input_InFact(session.here, rid, session.state)
	message := library.Receive(packet /*@, here, rid @*/)
	re, cs, cp, err := library.OpenMessage2(message)
	if err != nil {
		return library.Refuse("Initiator_read_2: expected message2(re, cs, cp)")
	}
	shared_, err := library.MakeExp(re, e)
	if err != nil {
		return library.Refuse("Initiator_read_2: cannot compute re^~e")
	}
	k1 := library.MakeKdf2(library.ConstantName(), shared_)
	h3, err := library.MakeHash(h2, re)
	if err != nil {
		return library.Refuse("Initiator_read_2: cannot compute h3")
	}
	rs, err := library.OpenAead(cs, k1, library.MakeTone(), h3)
	if err != nil {
		return library.Refuse("Initiator_read_2: expected cs")
	}
	ck1 := library.MakeKdf1(library.ConstantName(), shared_)
	shared2, err := library.MakeExp(rs, e)
	if err != nil {
		return library.Refuse("Initiator_read_2: cannot compute rs^~e")
	}
	k2 := library.MakeKdf2(ck1, shared2)
	h4, err := library.MakeHash(h3, cs)
	if err != nil {
		return library.Refuse("Initiator_read_2: cannot compute h4")
	}
	p, err := library.OpenAead(cp, k2, library.MakeTone(), h4)
	if err != nil {
		return library.Refuse("Initiator_read_2: expected cp")
	}

	// the conclusions
	h5, err := library.MakeHash(h4, cp)
	if err != nil {
		return library.Refuse("Initiator_read_2: cannot compute h5")
	}
	ck2 := library.MakeKdf1(ck1, shared2)

	// the step
	//@ reGuessT := oneTerm(library.Abs(re))
	//@ rsGuessT := oneTerm(library.Abs(rs))
	//@ pGuessT := oneTerm(library.Abs(p))
	//@ partT := kdf2(kdf1(pubTerm(const_name_pub()), exp(reGuessT, eT)), exp(rsGuessT, eT))
	//@ partT2 := aead(
	//@     kdf2(pubTerm(const_name_pub()), exp(reGuessT, eT)),
	//@     tone(), rsGuessT, hash(h2T, reGuessT))
	//@ reT, w1T, w2T := steps.PaR_Initiator_read_2_1(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, eT, h2T, reGuessT,
	//@     aead(
	//@         kdf2(pubTerm(const_name_pub()), exp(reGuessT, eT)),
	//@         tone(), rsGuessT, hash(h2T, reGuessT)),
	//@     aead(partT, tone(), pGuessT, hash(hash(h2T, reGuessT), partT2)))
	//@ partT3 := kdf2(kdf1(pubTerm(const_name_pub()), exp(reT, eT)), exp(rsGuessT, eT))
	//@ partT4 := aead(
	//@     kdf2(pubTerm(const_name_pub()), exp(reT, eT)),
	//@     tone(), rsGuessT, hash(h2T, reT))
	//@ rsT, w3T := steps.PaR_Initiator_read_2_2(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, eT, h2T, reT, w1T, w2T,
	//@     rsGuessT,
	//@     aead(partT3, tone(), pGuessT, hash(hash(h2T, reT), partT4)))
	//@ pT := steps.PaR_Initiator_read_2_3(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, eT, h2T, reT, rsT, w3T,
	//@     pGuessT)
	//@ ghost var madeT, madeT2, madeT3 Term
	//@ session.here, session.state, madeT, madeT2, madeT3 = steps.Step_Initiator_read_2(
	//@     session.here, rid, session.state, sT, spT, prologueT, eT, h2T, reT, rsT, pT)
	session.inStInitiator1 = false
	session.e1 = library.Data{}
	session.h2In1 = library.Data{}
	session.re2 = re
	session.h5In2 = h5
	session.ck2In2 = ck2
	session.k2In2 = k2
	//@ session.re2T = reT
	//@ session.rs2T = rsT
	//@ session.h5In2T = madeT
	//@ session.ck2In2T = madeT2
	//@ session.k2In2T = madeT3
	session.inStInitiator2 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Peer(session.here, rid, session.state, rsT)
	library.WritePeer(session.env, rs /*@, here, rid, rsT @*/)
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Deliver(session.here, rid, session.state, pT)
	library.WriteDeliver(session.env, p /*@, here, rid, pT @*/)
	return nil
}

// InitiatorWrite3 takes this rule:
//
//	rule Initiator_write_3:
//	  let cs = aead(k2, %1 %+ %1, sp, h5)
//	      h6 = hash(h5, cs)
//	      ck3 = kdf1(ck2, re^~s)
//	      k3 = kdf2(ck2, re^~s)
//	      cp = aead(k3, %1, p, h6)
//	      h = hash(h6, cp)
//	      kIR = kdf1(ck3, 'empty')
//	      kRI = kdf2(ck3, 'empty')
//	  in
//	  [ St_Initiator_2(~rid, ~s, sp, prologue, re, rs, h5, ck2, k2), Payload(p) ]
//	  --[ InitiatorFinishes(sp, rs, h, kIR, kRI, p), Keys(~rid, kIR, kRI),
//	      Confides(~rid, p) ]->
//	  [ !St_Initiator_3(~rid, ~s, sp, prologue, rs, h, kIR, kRI), Out(message3(cs, cp)),
//	    Binding(h) ]
//
// @ preserves session.ValidInitiator()
// @ ensures err == nil ==> unfolding session.ValidInitiator() in
// @ (St_Initiator_3(session.ridT, session.sT, session.spT, session.prologueT, session.rs3T, session.h3T, session.kIR3T, session.kRI3T) # session.state) > 0
func (session *Session) InitiatorWrite3() (err error) {
	//@ unfold session.ValidInitiator()
	//@ defer fold session.ValidInitiator()
	s, sp := session.s, session.sp
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStInitiator2 {
		return library.Refuse("Initiator_write_3: the session is not in St_Initiator_2")
	}
	re, h5, ck2 := session.re2, session.h5In2, session.ck2In2
	k2 := session.k2In2
	//@ reT, rsT, h5T := session.re2T, session.rs2T, session.h5In2T
	//@ ck2T, k2T := session.ck2In2T, session.k2In2T

	// Payload(p)
	if !library.FindPayload(session.env, library.Any()) {
		return library.Refuse("Initiator_write_3: there is no Payload(p)")
	}
	//@ here := session.here
	//@ ghost var pT Term
	//@ session.here, session.state, pT = steps.Input_Payload(session.here, rid, session.state)
	p := library.ReadPayload(session.env /*@, here, rid @*/)

	// the conclusions
	shared_, err := library.MakeExp(re, s)
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute re^~s")
	}
	ck3 := library.MakeKdf1(ck2, shared_)
	kIR := library.MakeKdf1(ck3, library.ConstantEmpty())
	kRI := library.MakeKdf2(ck3, library.ConstantEmpty())
	sum, err := library.MakeTplus(library.MakeTone(), library.MakeTone())
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute %1 %+ %1")
	}
	cs, err := library.MakeAead(k2, sum, sp, h5)
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute cs")
	}
	k3 := library.MakeKdf2(ck2, shared_)
	h6, err := library.MakeHash(h5, cs)
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute h6")
	}
	cp, err := library.MakeAead(k3, library.MakeTone(), p, h6)
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute cp")
	}
	message3Value, err := library.MakeMessage3(cs, cp)
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute message3(cs, cp)")
	}
	h, err := library.MakeHash(h6, cp)
	if err != nil {
		return library.Refuse("Initiator_write_3: cannot compute h")
	}

	// the step
	//@ ghost var madeT, madeT2, madeT3, madeT4 Term
	//@ session.here, session.state, madeT, madeT2, madeT3, madeT4 = steps.Step_Initiator_write_3(
	//@     session.here, rid, session.state, sT, spT, prologueT, reT, rsT, h5T, ck2T, k2T, pT)
	session.inStInitiator2 = false
	session.re2 = library.Data{}
	session.h5In2 = library.Data{}
	session.ck2In2 = library.Data{}
	session.k2In2 = library.Data{}
	session.kIR3 = kIR
	session.kRI3 = kRI
	//@ session.rs3T = rsT
	//@ session.h3T = madeT
	//@ session.kIR3T = madeT2
	//@ session.kRI3T = madeT3
	session.inStInitiator3 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_OutFact(session.here, rid, session.state, madeT4)
	library.Send(session.env, message3Value /*@, here, rid, madeT4 @*/)
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Binding(session.here, rid, session.state, madeT)
	library.WriteBinding(session.env, h /*@, here, rid, madeT @*/)
	return nil
}

// InitiatorSend takes this rule:
//
//	rule Initiator_send:
//	  [ !St_Initiator_3(~rid, ~s, sp, prologue, rs, h, kIR, kRI),
//	    St_Initiator_4(~rid, ~s, sp, prologue, %n), Payload(p) ]
//	  --[ Sent(~rid, <sp, rs, h, kIR>, %n, p), Confides(~rid, p) ]->
//	  [ St_Initiator_4(~rid, ~s, sp, prologue, %n %+ %1),
//	    Out(aead(kIR, %n, p, 'empty')) ]
//
// @ preserves session.ValidInitiator()
// @ ensures err == nil ==> unfolding session.ValidInitiator() in
// @ (St_Initiator_4(session.ridT, session.sT, session.spT, session.prologueT, session.n4T) # session.state) > 0
func (session *Session) InitiatorSend() (err error) {
	//@ unfold session.ValidInitiator()
	//@ defer fold session.ValidInitiator()
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStInitiator3 {
		return library.Refuse("Initiator_send: the session is not in St_Initiator_3")
	}
	kIR := session.kIR3
	//@ rsT, hT, kIRT := session.rs3T, session.h3T, session.kIR3T
	//@ kRIT := session.kRI3T
	if !session.inStInitiator4 {
		return library.Refuse("Initiator_send: the session is not in St_Initiator_4")
	}
	n := session.n4
	//@ nT := session.n4T

	// Payload(p)
	if !library.FindPayload(session.env, library.Any()) {
		return library.Refuse("Initiator_send: there is no Payload(p)")
	}
	//@ here := session.here
	//@ ghost var pT Term
	//@ session.here, session.state, pT = steps.Input_Payload(session.here, rid, session.state)
	p := library.ReadPayload(session.env /*@, here, rid @*/)

	// the conclusions
	sum, err := library.MakeTplus(n, library.MakeTone())
	if err != nil {
		return library.Refuse("Initiator_send: cannot compute %n %+ %1")
	}
	aeadValue, err := library.MakeAead(kIR, n, p, library.ConstantEmpty())
	if err != nil {
		return library.Refuse("Initiator_send: cannot compute aead(kIR, %n, p, 'empty')")
	}

	// the step
	//@ ghost var madeT, madeT2 Term
	//@ session.here, session.state, madeT, madeT2 = steps.Step_Initiator_send(
	//@     session.here, rid, session.state, sT, spT, prologueT, rsT, hT, kIRT, kRIT, nT, pT)
	session.n4 = sum
	//@ session.n4T = madeT
	session.inStInitiator4 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_OutFact(session.here, rid, session.state, madeT2)
	library.Send(session.env, aeadValue /*@, here, rid, madeT2 @*/)
	return nil
}

// InitiatorReceive takes this rule:
//
//	rule Initiator_receive:
//	  [ !St_Initiator_3(~rid, ~s, sp, prologue, rs, h, kIR, kRI),
//	    St_Initiator_5(~rid, ~s, sp, prologue, %n), In(aead(kRI, %n, p, 'empty')) ]
//	  --[ Received(~rid, <rs, sp, h, kRI>, %n, p) ]->
//	  [ St_Initiator_5(~rid, ~s, sp, prologue, %n %+ %1), Deliver(p) ]
//
// @ preserves session.ValidInitiator()
// @ ensures err == nil ==> unfolding session.ValidInitiator() in
// @ (St_Initiator_5(session.ridT, session.sT, session.spT, session.prologueT, session.n5T) # session.state) > 0
func (session *Session) InitiatorReceive(packet library.Packet) (err error) {
	//@ unfold session.ValidInitiator()
	//@ defer fold session.ValidInitiator()
	//@ rid, sT, spT := session.ridT, session.sT, session.spT
	//@ prologueT := session.prologueT
	if !session.inStInitiator3 {
		return library.Refuse("Initiator_receive: the session is not in St_Initiator_3")
	}
	kRI := session.kRI3
	//@ rsT, hT, kIRT := session.rs3T, session.h3T, session.kIR3T
	//@ kRIT := session.kRI3T
	if !session.inStInitiator5 {
		return library.Refuse("Initiator_receive: the session is not in St_Initiator_5")
	}
	n := session.n5
	//@ nT := session.n5T

	// In(aead(kRI, %n, p, 'empty'))
	//@ here := session.here
	//@ ghost var messageT Term
	//@ session.here, session.state, messageT = steps.Input_InFact(session.here, rid, session.state)
	message := library.Receive(packet /*@, here, rid @*/)
	p, err := library.OpenAead(message, kRI, n, library.ConstantEmpty())
	if err != nil {
		return library.Refuse("Initiator_receive: expected aead(kRI, %n, p, 'empty')")
	}

	// the conclusions
	sum, err := library.MakeTplus(n, library.MakeTone())
	if err != nil {
		return library.Refuse("Initiator_receive: cannot compute %n %+ %1")
	}

	// the step
	//@ pGuessT := oneTerm(library.Abs(p))
	//@ pT := steps.PaR_Initiator_receive_1(
	//@     session.here, rid, session.state, messageT, sT, spT, prologueT, rsT, hT, kIRT, kRIT, nT,
	//@     pGuessT)
	//@ ghost var madeT Term
	//@ session.here, session.state, madeT = steps.Step_Initiator_receive(
	//@     session.here, rid, session.state, sT, spT, prologueT, rsT, hT, kIRT, kRIT, nT, pT)
	session.n5 = sum
	//@ session.n5T = madeT
	session.inStInitiator5 = true
	//@ here = session.here
	//@ session.here, session.state = steps.Output_Deliver(session.here, rid, session.state, pT)
	library.WriteDeliver(session.env, p /*@, here, rid, pT @*/)
	return nil
}
