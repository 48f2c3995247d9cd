package wire

import "wireguard/lib"

//@ import . "wireguard/verification/bytes"

// Begin is the start of the key schedule, up to the initiator's ephemeral key. The names are
// those of the model.
//
// @ ensures let c0 := hashB(const_constructionB(), const_emptyB()) in
// @   lib.Abs(c1) == kdf1B(c0, lib.Abs(epkI)) &&
// @   lib.Abs(h2) == hashB(hashB(hashB(c0, const_identifierB()), lib.Abs(pkR)), lib.Abs(epkI))
func Begin(pkR, epkI lib.Data) (c1, h2 lib.Data) {
	c0 := lib.Hash(lib.Construction(), lib.Empty())
	h0 := lib.Hash(c0, lib.Identifier())
	h1 := lib.Hash(h0, pkR)
	c1, _, _ = lib.KDF(c0, epkI)
	return c1, lib.Hash(h1, epkI)
}

// Finish is the end of the key schedule, from the responder's ephemeral key on. ee is the product
// of the two ephemeral keys, and se that of the initiator's static key and the responder's ephemeral.
//
// @ ensures let c4 := kdf1B(lib.Abs(c3), lib.Abs(epkR)) in
// @   let c6 := kdf1B(kdf1B(c4, lib.Abs(ee)), lib.Abs(se)) in let c7 := kdf1B(c6, lib.Abs(psk)) in
// @   lib.Abs(k3) == kdf3B(c6, lib.Abs(psk)) &&
// @   lib.Abs(h6) == hashB(hashB(lib.Abs(h4), lib.Abs(epkR)), kdf2B(c6, lib.Abs(psk))) &&
// @   lib.Abs(kIR) == kdf1B(c7, const_emptyB()) && lib.Abs(kRI) == kdf2B(c7, const_emptyB())
// @ ensures len(k3) == lib.KeySize && len(kIR) == lib.KeySize && len(kRI) == lib.KeySize
func Finish(c3, h4, epkR, ee, se, psk lib.Data) (k3, h6, kIR, kRI lib.Data) {
	c4, _, _ := lib.KDF(c3, epkR)
	h5 := lib.Hash(h4, epkR)
	c5, _, _ := lib.KDF(c4, ee)
	c6, _, _ := lib.KDF(c5, se)
	c7, pi, key := lib.KDF(c6, psk)
	kIR, kRI, _ = lib.KDF(c7, lib.Empty())
	return key, lib.Hash(h5, pi), kIR, kRI
}
