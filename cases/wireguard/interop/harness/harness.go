// Package harness holds what both interoperability tests need: our program, and keys.
package harness

import (
	"bufio"
	"crypto/ecdh"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Build compiles the verified program into a folder, and returns its path.
func Build(folder string) (string, error) {
	program := filepath.Join(folder, "wireguard")
	if output, err := exec.Command("go", "build", "-o", program, "wireguard").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return program, nil
}

// Keys are one side's. PSK is nil where there is no pre-shared key.
type Keys struct {
	Private, Peer, PSK []byte
}

// NewKey draws a private or pre-shared key.
func NewKey() []byte {
	key := make([]byte, 32)
	rand.Read(key)
	return key
}

// Public is the public key of a private one.
func Public(private []byte) []byte {
	key, err := ecdh.X25519().NewPrivateKey(private)
	if err != nil {
		panic(err)
	}
	return key.PublicKey().Bytes()
}

// NewPair makes the keys of two sides that know each other.
func NewPair(withPSK bool) (initiator, responder Keys) {
	a, b := NewKey(), NewKey()
	var psk []byte
	if withPSK {
		psk = NewKey()
	}
	return Keys{a, Public(b), psk}, Keys{b, Public(a), psk}
}

// Flags writes the key files into a new folder below parent, and returns our program's flags.
func (k Keys) Flags(parent string) ([]string, error) {
	folder, err := os.MkdirTemp(parent, "keys")
	if err != nil {
		return nil, err
	}
	flags := []string{"--peer", base64.StdEncoding.EncodeToString(k.Peer)}
	for name, key := range map[string][]byte{"private-key": k.Private, "preshared-key": k.PSK} {
		if key == nil {
			continue
		}
		file := filepath.Join(folder, name)
		if err := os.WriteFile(file, []byte(base64.StdEncoding.EncodeToString(key)+"\n"), 0o600); err != nil {
			return nil, err
		}
		flags = append(flags, "--"+name, file)
	}
	return flags, nil
}

// Settings is the same for wireguard-go, in its configuration protocol. It initiates if it is
// given an endpoint: the keepalive makes it do so at once. Otherwise it can only respond.
func (k Keys) Settings(port int, endpoint string) string {
	text := fmt.Sprintf("private_key=%x\nlisten_port=%d\npublic_key=%x\n", k.Private, port, k.Peer)
	if k.PSK != nil {
		text += fmt.Sprintf("preshared_key=%x\n", k.PSK)
	}
	if endpoint != "" {
		text += "endpoint=" + endpoint + "\npersistent_keepalive_interval=60\n"
	}
	return text + "allowed_ip=0.0.0.0/0\nallowed_ip=::/0\n"
}

// Start runs our program until it says where it listens.
func Start(command *exec.Cmd) (netip.AddrPort, error) {
	command.Stderr = os.Stderr
	output, err := command.StdoutPipe()
	if err != nil {
		return netip.AddrPort{}, err
	}
	if err := command.Start(); err != nil {
		return netip.AddrPort{}, err
	}
	line, _ := bufio.NewReader(output).ReadString('\n')
	if words := strings.Fields(line); len(words) >= 2 && words[0] == "listening" {
		return netip.ParseAddrPort(words[1])
	}
	Stop(command)
	return netip.AddrPort{}, fmt.Errorf("the program did not start: it printed %q", line)
}

// Stop ends a program that was started.
func Stop(command *exec.Cmd) {
	command.Process.Kill()
	command.Wait()
}
