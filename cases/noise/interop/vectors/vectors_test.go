// Package vectors checks the verified Go roles against published test vectors, which stay in
// their own projects.
package vectors

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flynn/noise"

	"interop/party"
)

type hexBytes []byte

func (value *hexBytes) UnmarshalText(text []byte) (err error) {
	*value, err = hex.AppendDecode(nil, text)
	return err
}

// vector has the JSON names that cacophony, snow and noise-c share.
type vector struct {
	Name          string
	ProtocolName  string   `json:"protocol_name"`
	InitPrologue  hexBytes `json:"init_prologue"`
	InitStatic    hexBytes `json:"init_static"`
	InitEphemeral hexBytes `json:"init_ephemeral"`
	RespPrologue  hexBytes `json:"resp_prologue"`
	RespStatic    hexBytes `json:"resp_static"`
	RespEphemeral hexBytes `json:"resp_ephemeral"`
	HandshakeHash hexBytes `json:"handshake_hash"`
	Messages      []message
}

type message struct {
	Payload, Ciphertext hexBytes
}

func TestFlynnsVectors(t *testing.T) {
	folder, err := exec.Command("go", "list", "-m", "-f={{.Dir}}", "github.com/flynn/noise").Output()
	check(t, err)
	text, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(folder)), "vectors.txt"))
	if err != nil {
		t.Skipf("this copy of flynn/noise has no vectors: %v", err)
	}
	var vectors []vector
	for block := range strings.SplitSeq(string(text), "\n\n") {
		if lines := strings.Fields(block); slices.Contains(lines, "handshake="+party.Protocol) {
			vectors = append(vectors, parseBlock(t, lines))
		}
	}
	// In this file the initiator also sends the first transport message.
	replay(t, vectors, func(index int) bool { return (index%2 == 0) == (index < 3) })
}

func TestVectorsInJSON(t *testing.T) {
	paths := filepath.SplitList(os.Getenv("NOISE_VECTORS"))
	if len(paths) == 0 {
		t.Skip("NOISE_VECTORS names no file of cacophony's, snow's or noise-c's vectors")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			check(t, err)
			var file struct{ Vectors []vector }
			check(t, json.Unmarshal(text, &file))
			vectors := slices.DeleteFunc(file.Vectors, func(v vector) bool {
				return v.Name != party.Protocol && v.ProtocolName != party.Protocol
			})
			replay(t, vectors, func(index int) bool { return index%2 == 0 })
		})
	}
}

// parseBlock reads one vector from lines of the form key=hex.
func parseBlock(t *testing.T, lines []string) (v vector) {
	fields := map[string]*hexBytes{
		"init_static": &v.InitStatic, "gen_init_ephemeral": &v.InitEphemeral,
		"resp_static": &v.RespStatic, "gen_resp_ephemeral": &v.RespEphemeral,
		"prologue": &v.InitPrologue,
	}
	for _, line := range lines {
		key, text, _ := strings.Cut(line, "=")
		field := fields[key]
		switch {
		case key == "handshake":
			continue
		case strings.HasSuffix(key, "_payload"):
			v.Messages = append(v.Messages, message{})
			field = &v.Messages[len(v.Messages)-1].Payload
		case strings.HasSuffix(key, "_ciphertext"):
			field = &v.Messages[len(v.Messages)-1].Ciphertext
		case field == nil:
			t.Fatalf("a vector has the unknown key %s", key)
		}
		check(t, field.UnmarshalText([]byte(text)))
	}
	v.RespPrologue = v.InitPrologue
	return v
}

// replay has the roles write and read each vector's messages.
func replay(t *testing.T, vectors []vector, initiatorWrites func(index int) bool) {
	if len(vectors) == 0 {
		t.Fatal("there is no vector of", party.Protocol)
	}
	system := rand.Reader
	defer func() { rand.Reader = system }()
	for _, v := range vectors {
		if len(v.Messages) < 5 {
			t.Fatal("a vector lacks a transport message in each direction")
		}
		initiator := start(t, true, v.InitStatic, v.InitPrologue)
		responder := start(t, false, v.RespStatic, v.RespPrologue)
		// Each role draws one fresh value, and the library has no switch that would fix it.
		rand.Reader = bytes.NewReader(slices.Concat(v.InitEphemeral, v.RespEphemeral))
		for index, want := range v.Messages {
			from, to := responder, initiator
			if initiatorWrites(index) {
				from, to = to, from
			}
			got, err := party.Pass(from, to, want.Payload)
			if err != nil || !bytes.Equal(got, want.Ciphertext) {
				t.Fatalf("message %d is %x and not %x (%v)", index+1, got, want.Ciphertext, err)
			}
		}
		for _, side := range []party.Party{initiator, responder} {
			if v.HandshakeHash != nil && !bytes.Equal(side.Binding(), v.HandshakeHash) {
				t.Errorf("the handshake hash is %x and not %x", side.Binding(), v.HandshakeHash)
			}
		}
	}
	t.Logf("vectors reproduced: %d", len(vectors))
}

func start(t *testing.T, initiator bool, secret, prologue []byte) party.Party {
	key, err := noise.DH25519.GenerateKeypair(bytes.NewReader(secret))
	check(t, err)
	side, err := party.Generated(party.Config{Initiator: initiator, Key: key, Prologue: prologue})()
	check(t, err)
	return side
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
