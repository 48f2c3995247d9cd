package main

import (
	"bufio"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// The programs would wait longer than the test does, so a refusal is never a timeout.
const (
	patience       = 90 * time.Second
	programTimeout = "300"
)

var errMissing = errors.New("not installed")

// Short runs do better without the optimising compiler and the parallel collector.
var quickJVM = []string{"-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"}

type programs struct{ initiator, responder []string }

func build(initiator, folder string) (programs, error) {
	built := programs{
		responder: append(append([]string{"java"}, quickJVM...), "-cp", folder, "dh.Main"),
	}
	python := os.Getenv("TAMLINK_PYTHON")
	if python == "" {
		python = "python3"
	}
	tool := map[string]string{"go": "go", "python": python}[initiator]
	for _, name := range []string{"javac", "java", tool} {
		if _, err := exec.LookPath(name); err != nil {
			return built, fmt.Errorf("%s is %w", name, errMissing)
		}
	}

	if initiator == "python" {
		if run(".", python, "-c", "import cryptography") != nil {
			return built, fmt.Errorf("for %s, the package cryptography is %w", python, errMissing)
		}
		built.initiator = []string{python, "-B", filepath.Join("python", "main.py")}
	} else {
		built.initiator = []string{filepath.Join(folder, "initiator")}
		if err := run("go", "go", "build", "-buildvcs=false", "-o", built.initiator[0]); err != nil {
			return built, err
		}
	}

	javac := []string{"-encoding", "UTF-8", "-proc:none", "-cp", folder, "-d", folder}
	for _, option := range quickJVM {
		javac = append(javac, "-J"+option)
	}
	err := filepath.WalkDir(filepath.Join("java", "dh"), func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".java" {
			javac = append(javac, path)
		}
		return err
	})
	if err != nil {
		return built, err
	}
	return built, run(".", "javac", javac...)
}

func run(folder, name string, args ...string) error {
	command := exec.Command(name, args...)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", name, err, output)
	}
	return nil
}

type keys struct {
	folder          string
	alice, bob, eve *rsa.PrivateKey
}

func makeKeys(folder string) (keys, error) {
	k := keys{folder: folder}
	for name, key := range map[string]**rsa.PrivateKey{"alice": &k.alice, "bob": &k.bob, "eve": &k.eve} {
		var err error
		if *key, err = rsa.GenerateKey(rand.Reader, 2048); err != nil {
			return k, err
		}
		private, err1 := x509.MarshalPKCS8PrivateKey(*key)
		public, err2 := x509.MarshalPKIXPublicKey((*key).Public())
		err = errors.Join(err1, err2,
			os.WriteFile(k.path(name+".key"), private, 0o600),
			os.WriteFile(k.path(name+".pub"), public, 0o600))
		if err != nil {
			return k, err
		}
	}
	return k, nil
}

func (k keys) path(name string) string { return filepath.Join(k.folder, name) }

func (k keys) settings(self, peer string, replaced map[string]string) map[string]string {
	settings := map[string]string{
		"--name": self, "--key": k.path(self + ".key"),
		"--peer-name": peer, "--peer-key": k.path(peer + ".pub"),
		"--timeout": programTimeout,
	}
	for option, value := range replaced {
		settings[option] = value
	}
	return settings
}

type process struct {
	name    string
	command *exec.Cmd
	lines   chan string // Standard output and error. Closed once the process has ended.
}

func start(name string, argv []string, settings map[string]string, more ...string) (*process, error) {
	args := append(append([]string{}, argv[1:]...), more...)
	for option, value := range settings {
		args = append(args, option, value)
	}
	p := &process{name, exec.Command(argv[0], args...), make(chan string)}
	output, err := p.command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.command.Stderr = p.command.Stdout
	if err := p.command.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.lines)
		for scanner := bufio.NewScanner(output); scanner.Scan(); {
			// The JVM announces the options that it finds in the environment.
			if line := scanner.Text(); !strings.Contains(line, "Picked up ") {
				p.lines <- line
			}
		}
		_ = p.command.Wait() // ends reads the exit code.
	}()
	return p, nil
}

func (p *process) stop() {
	_ = p.command.Process.Kill() // It has usually ended by itself.
	for range p.lines {
	}
}

func (p *process) address() (*net.UDPAddr, error) {
	select {
	case line := <-p.lines:
		if address, found := strings.CutPrefix(line, "listening "); found {
			return net.ResolveUDPAddr("udp", address)
		}
		return nil, fmt.Errorf("%s does not listen: %q", p.name, line)
	case <-time.After(patience):
		return nil, fmt.Errorf("%s did not start within %v", p.name, patience)
	}
}

// ends requires a clean end: one line with this prefix, and this exit code.
func (p *process) ends(prefix string, code int) (string, error) {
	var printed []string
	for deadline := time.After(patience); ; {
		select {
		case line, open := <-p.lines:
			if open {
				printed = append(printed, line)
				continue
			}
			got := p.command.ProcessState.ExitCode()
			if got != code || len(printed) != 1 || !strings.HasPrefix(printed[0], prefix) {
				return "", fmt.Errorf("%s should print one line %q and exit with %d, but printed %q and exited with %d",
					p.name, prefix+"...", code, printed, got)
			}
			return strings.TrimPrefix(printed[0], prefix), nil
		case <-deadline:
			return "", fmt.Errorf("%s did not end within %v", p.name, patience)
		}
	}
}
