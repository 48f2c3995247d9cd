package lib

import (
	"crypto/hmac"
	"hash"

	"golang.org/x/crypto/blake2s"
	"golang.org/x/crypto/chacha20poly1305"
	"golang.org/x/crypto/curve25519"
)

//@ import . "wireguard/verification/bytes"

// Hash is BLAKE2s of the concatenation.
//
// @ ensures Abs(digest) == hashB(Abs(a), Abs(b)) && len(digest) == KeySize
func Hash(a, b Data) (digest Data) {
	sum := blake2s.Sum256([]byte(a + b))
	return Data(sum[:])
}

// KDF is HKDF with HMAC-BLAKE2s. A caller that needs fewer outputs drops the last ones.
//
// @ ensures Abs(first) == kdf1B(Abs(chain), Abs(input)) && len(first) == KeySize
// @ ensures Abs(second) == kdf2B(Abs(chain), Abs(input)) && len(second) == KeySize
// @ ensures Abs(third) == kdf3B(Abs(chain), Abs(input)) && len(third) == KeySize
func KDF(chain, input Data) (first, second, third Data) {
	secret := hmacBlake2s(chain, input)
	first = hmacBlake2s(secret, "\x01")
	second = hmacBlake2s(secret, first+"\x02")
	return first, second, hmacBlake2s(secret, second+"\x03")
}

// MAC is keyed BLAKE2s of a handshake message without its two MAC fields.
//
// @ requires len(key) == KeySize && len(message) >= 2*MACSize
// @ ensures Abs(code) == macB(Abs(key), Abs(message)) && len(code) == MACSize
func MAC(key, message Data) (code Data) {
	keyed, err := blake2s.New128([]byte(key))
	must(err)
	keyed.Write([]byte(message[:len(message)-2*MACSize]))
	return Data(keyed.Sum(nil))
}

// PublicKey is the Curve25519 public key of a private one.
//
// @ requires len(private) == KeySize
// @ ensures Abs(public) == expB(const_gB(), Abs(private)) && len(public) == KeySize
func PublicKey(private Data) (public Data) {
	point, err := curve25519.X25519([]byte(private), curve25519.Basepoint)
	must(err)
	return Data(point)
}

// DH is X25519. It fails on a point of low order, whose product is zero.
//
// @ ensures ok ==> Abs(secret) == expB(Abs(public), Abs(private))
func DH(public, private Data) (secret Data, ok bool) {
	product, err := curve25519.X25519([]byte(private), []byte(public))
	return Data(product), err == nil
}

// Seal encrypts with ChaCha20-Poly1305.
//
// @ requires len(key) == KeySize && len(counter) == CounterSize
// @ ensures Abs(sealed) == aeadB(Abs(key), Abs(counter), Abs(plain), Abs(associated))
// @ ensures len(sealed) == len(plain) + TagSize
func Seal(key, counter, plain, associated Data) (sealed Data) {
	cipher, err := chacha20poly1305.New([]byte(key))
	must(err)
	return Data(cipher.Seal(nil, nonce(counter), []byte(plain), []byte(associated)))
}

// Open decrypts. It succeeds only on the very bytes that Seal makes of its result.
//
// @ requires len(key) == KeySize && len(counter) == CounterSize
// @ ensures ok ==> Abs(sealed) == aeadB(Abs(key), Abs(counter), Abs(plain), Abs(associated))
func Open(key, counter, sealed, associated Data) (plain Data, ok bool) {
	cipher, err := chacha20poly1305.New([]byte(key))
	must(err)
	opened, err := cipher.Open(nil, nonce(counter), []byte(sealed), []byte(associated))
	return Data(opened), err == nil
}

func nonce(counter Data) []byte {
	return []byte("\x00\x00\x00\x00" + counter)
}

func hmacBlake2s(key, message Data) Data {
	unkeyed := func() hash.Hash {
		digest, err := blake2s.New256(nil)
		must(err)
		return digest
	}
	keyed := hmac.New(unkeyed, []byte(key))
	keyed.Write([]byte(message))
	return Data(keyed.Sum(nil))
}

// must is for errors that a precondition rules out.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
