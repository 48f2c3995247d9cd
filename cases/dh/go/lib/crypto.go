package lib

import (
	"crypto"
	"crypto/ecdh"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
)

//@ import . "dh/verification/bytes"
//@ import . "dh/verification/iospec"
//@ import . "dh/verification/place"
//@ import . "dh/verification/term"

// An RSA-2048 signature in PKCS #1 v1.5. A message has exactly one under each key, which is what
// makes the contract of Verify true.
const signatureSize = 256

// NewExponent draws an X25519 private key.
//
// @ requires token(p) && e_FrFact(p, rid)
// @ ensures err == nil ==> token(old(get_e_FrFact_placeDst(p, rid)))
// @ ensures err == nil ==> Abs(x) == gamma(old(get_e_FrFact_r1(p, rid)))
func NewExponent( /*@ ghost p Place, ghost rid Term @*/ ) (x Data, err error) {
	key, err := ecdh.X25519().GenerateKey(rand.Reader)
	if err != nil {
		return "", err
	}
	return Data(key.Bytes()), nil
}

// PublicShare computes g^x.
//
// @ ensures err == nil ==> Abs(public) == expB(const_gB(), Abs(x))
func PublicShare(x Data) (public Data, err error) {
	key, err := ecdh.X25519().NewPrivateKey([]byte(x))
	if err != nil {
		return "", err
	}
	return Data(key.PublicKey().Bytes()), nil
}

// SharedSecret computes public^x. It refuses a value that is not canonical or has a low order.
//
// @ ensures err == nil ==> Abs(secret) == expB(Abs(public), Abs(x))
func SharedSecret(public, x Data) (secret Data, err error) {
	key, err := ecdh.X25519().NewPrivateKey([]byte(x))
	if err != nil {
		return "", err
	}
	point, err := ecdh.X25519().NewPublicKey([]byte(public))
	if err != nil || !canonical(public) {
		return "", errors.New("the peer's share is not a canonical X25519 value")
	}
	product, err := key.ECDH(point)
	if err != nil {
		return "", errors.New("the peer's share has a low order")
	}
	return Data(product), nil
}

// canonical tells whether 32 little-endian bytes are below 2^255 - 19.
func canonical(public Data) bool {
	if public[31] != 0x7f {
		return public[31] < 0x7f
	}
	for i := 30; i > 0; i-- {
		if public[i] != 0xff {
			return true
		}
	}
	return public[0] < 0xed
}

// Sign returns the message followed by its signature. The key is in PKCS #8.
//
// @ ensures err == nil ==> Abs(signed) == revealSignB(Abs(message), Abs(key))
func Sign(message, key Data) (signed Data, err error) {
	parsed, err := x509.ParsePKCS8PrivateKey([]byte(key))
	private, isRSA := parsed.(*rsa.PrivateKey)
	if err != nil || !isRSA || private.Size() != signatureSize {
		return "", errors.New("the signing key is not an RSA-2048 key in PKCS #8")
	}
	digest := sha256.Sum256([]byte(message))
	signature, err := rsa.SignPKCS1v15(nil, private, crypto.SHA256, digest[:])
	if err != nil {
		return "", err
	}
	return message + Data(signature), nil
}

// Message returns what a signed message says, whether or not its signature is good.
//
// @ ensures Abs(message) == getMessageB(Abs(signed))
func Message(signed Data) (message Data) {
	if len(signed) < signatureSize {
		return ""
	}
	return signed[:len(signed)-signatureSize]
}

// Verify tells whether the signature was made with the private half of publicKey.
//
// @ requires Abs(publicKey) == pkB(privateKey)
// @ ensures ok ==> Abs(signed) == revealSignB(getMessageB(Abs(signed)), privateKey)
func Verify(signed, publicKey Data /*@, ghost privateKey Bytes @*/) (ok bool) {
	parsed, err := x509.ParsePKIXPublicKey([]byte(publicKey))
	public, isRSA := parsed.(*rsa.PublicKey)
	if err != nil || !isRSA || public.Size() != signatureSize {
		return false
	}
	message := Message(signed)
	digest := sha256.Sum256([]byte(message))
	return rsa.VerifyPKCS1v15(public, crypto.SHA256, digest[:], []byte(signed[len(message):])) == nil
}

// checkKeys finds a wrong key file before the handshake starts.
func checkKeys(signingKey, publicKey Data) error {
	if _, err := Sign("", signingKey); err != nil {
		return err
	}
	parsed, err := x509.ParsePKIXPublicKey([]byte(publicKey))
	if public, isRSA := parsed.(*rsa.PublicKey); err != nil || !isRSA || public.Size() != signatureSize {
		return errors.New("the peer's key is not an RSA-2048 SubjectPublicKeyInfo")
	}
	return nil
}
