// Package setup is the trusted set-up code: key files, the socket and the device.
package setup

import (
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"strings"

	"wireguard/lib"
)

// LoadKeys reads a thread's keys, in the base64 of `wg genkey`. pskFile may be empty.
func LoadKeys(privateFile, peerKey, pskFile string) (keys lib.Keys, err error) {
	if keys.Private, err = readKey(privateFile); err != nil {
		return keys, fmt.Errorf("the private key: %w", err)
	}
	if keys.Peer, err = decodeKey(peerKey); err != nil {
		return keys, fmt.Errorf("the peer's key: %w", err)
	}
	if _, ok := lib.DH(keys.Peer, keys.Private); !ok {
		return keys, errors.New("the peer's key: it has a low order, so no private key belongs to it")
	}
	keys.PSK = lib.Data(make([]byte, lib.KeySize))
	if pskFile != "" {
		if keys.PSK, err = readKey(pskFile); err != nil {
			return keys, fmt.Errorf("the pre-shared key: %w", err)
		}
	}
	return keys, nil
}

// PublicKey is the key that the peer must be given, in base64.
func PublicKey(keys lib.Keys) string {
	return base64.StdEncoding.EncodeToString([]byte(lib.PublicKey(keys.Private)))
}

func readKey(file string) (lib.Data, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return "", err
	}
	return decodeKey(string(text))
}

func decodeKey(text string) (lib.Data, error) {
	key, err := base64.StdEncoding.Strict().DecodeString(strings.TrimSpace(text))
	if err != nil || len(key) != lib.KeySize {
		return "", errors.New("expected 32 bytes in base64, as `wg genkey` and `wg pubkey` print them")
	}
	return lib.Data(key), nil
}
