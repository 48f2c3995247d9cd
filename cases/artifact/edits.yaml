# What `./doit paper` changes in its copy of the paper's artifact, after the rewrites of paper.yaml.
# `files` and `pattern` are regular expressions. See docs/artifact.md.
version: 1

edits:
  # Go: what the authors added to their generated files moves out, and ours take their place.
  own-files:
    why: what was written by hand in a package that we generate moves to a file of its own
    files: '(.*/verification/(?:bytes|fresh)|wireguard/verification/pub)/\w+\.gobra'
    rename: '\1/own.gobra'
  generated-go:
    why: the artifact's generated Go specifications make way for ours
    files: '.*/verification/(claim|fact|iospec|place|pub|term)/(?!own\.)\w+\.gobra'
    remove: true
  own-domains:
    why: their domains get names that ours do not have
    files: '.*/own\.gobra'
    pattern: '\btype (\w+)(?= domain)'
    replacement: 'type Own\1'
  declared-twice:
    why: functions that we generate too are no longer declared by hand
    files: '.*/own\.gobra'
    pattern: '^\s*func (const_\w+_pub|gamma|oneTerm|(ok|exp|inv|sign|pk|verify|aead|decrypt|kdf\d)B)\(.*\n'
  surjective:
    why: we generate the axiom that γ is onto
    files: '.*/bytes/own\.gobra'
    pattern: '^\s*axiom \{[^{}]*\{oneTerm[^{}]*\}[^{}]*\}\n'
  stubs:
    why: the stand-ins for other packages move to where tamlink looks for them
    files: '(.*)/verification/((?:conn|device|math)/.*)'
    rename: '\1/stubs/\2'
  pairs:
    why: >-
      the axioms on tuple2 and tuple5 together make all terms equal, since both are nested pairs
      and getSecond is defined on each; no proof uses tuple5, so it goes with its axioms
    files: 'wireguard/verification/(util/util|bytes/own)\.gobra'
    pattern: '^\s*axiom \{[^{}]*\{ ?tuple5B?\([^{}]*\}[^{}]*\}\n|^.*(func |gamma\()tuple5.*\n'
  mark-the-fault:
    why: the faulty initiator must be rejected where it sends, for lack of that permission
    files: 'dh-go-faulty/initiator/.*'
    pattern: '\.Send\(msg1Data.*'
    replacement: '\g<0> // tamlink:rejected e_OutFact'

  # Java.
  own-bytes-java:
    why: the one function on bytes that we do not generate moves to the library
    files: 'dh-java/verification/term\.javaspec'
    rename: dh-java/library/integers.javaspec
  only-integers:
    why: the rest of that file is generated, with its axioms on γ and its pattern requirement
    files: 'dh-java/library/integers\.javaspec'
    pattern: '(?s)\A.*^(fixpoint [^\n]* bytes_int\b[^\n]*).*'
    replacement: 'package term;\n\n//@ \1\n'
  own-helper-java:
    why: the helper addLAR, written by hand in a generated file, moves to the library
    files: 'dh-java/verification/Bob\.javaspec'
    rename: dh-java/library/helper.javaspec
  only-helper:
    why: the rest of that file is generated
    files: 'dh-java/library/helper\.javaspec'
    pattern: '(?s)\A(.*?)^import permissions.*?^(fixpoint \w+ addLAR\b.*?^\}).*'
    replacement: '\1\n/*@\n\2\n@*/\n'
  generated-java:
    why: the artifact's generated Java specifications make way for ours
    files: 'dh-java/verification/.*'
    remove: true
  import-bytes:
    why: γ is in the package bytes
    files: 'dh-java/(library/Library\.javaspec|responder/.*)'
    pattern: '^(//@ import )term(\.\*;)'
    replacement: '\g<0>\n\1bytes\2'
  import-constants:
    why: the library's contracts now name the model's constants
    files: 'dh-java/library/Library\.javaspec'
    pattern: '^(//@ import )term(\.\*;)'
    replacement: '\g<0>\n\1pub\2'
  operations:
    why: the operations on bytes get their generated names
    files: 'dh-java/.*'
    pattern: '\bbytes_(exp|sign|format)\b'
    replacement: '\1B'
  constants:
    why: the bytes of a constant are γ of its term
    files: 'dh-java/.*'
    pattern: '\bbytes_(const_\w+_pub)\(\)'
    replacement: 'gamma(pubTerm(\1))'
  pattern-java:
    why: >-
      the pattern requirement, which was assumed of all terms and so made γ injective, becomes the
      generated one, which holds only in the state that receives the message
    files: 'dh-java/responder/.*'
    pattern: '\bpatternRequirement\((\w+), (\w+), (\w+), (\w+), (\w+), (\w+)\)'
    replacement: 'pattern_Bob_recv_1(\1, \3, \2, skBT, \6, \4, \5)'
  send-ties-bytes:
    why: >-
      the contract of Library.send let any bytes out under any output permission; it now requires
      γ of the permission's term
    files: 'dh-java/library/Library\.javaspec'
    pattern: '_(\).*\be_OutFact\(.*\?(\w+), \?\w+\));'
    replacement: '?sent\1 &*& sent == gamma(\2);'

mutants:
  controls/ignore-peer-identity.patch:
    why: the initiator accepts a reply that names another responder
    files: 'dh-go/initiator/.*'
    pattern: '(?s) \|\| \w+\.IdB != \S+(.*?\bpatternRequirement2\([^\n]*)'
    replacement: '\1 // tamlink:rejected'
  controls/encrypt-with-peers-key.patch:
    why: the initiator encrypts its packets with the key of the other direction
    files: 'wireguard/initiator/forwarding\.go'
    pattern: '(?s)(AeadEnc\(\w+\.)SendKey(.*?gamma\(packetT\))'
    replacement: '\1RecvKey\2 // tamlink:rejected'
  controls/accept-any-initiator.patch:
    why: the responder does not compare the initiator's static key with the one that it knows
    files: 'wireguard/responder/handshake\.go'
    pattern: '(?s)(EqualsSlice\([^\n]*\))(.*?\bBytes_c_pkI\([^\n]*)'
    replacement: '\1 && false\2 // tamlink:rejected'

trusts:
  dh-go/library: &library the cryptographic and I/O library, whose contracts the paper trusts too
  dh-go/main.go: &set-up set-up code
  dh-go/stubs: &stubs stand-ins for the types of packages that Gobra does not read
  dh-go/verification/bytes/own.gobra: &bytes the paper's algebra of bytes, with its axioms on γ
  dh-go/verification/fresh/own.gobra: &names constructors of names, which have no axioms
  dh-go/verification/util/util.gobra: &terms axioms that give the model's terms other names, and integers a term
  dh-go/verification/pattern: &patterns the paper's instances of the pattern requirement
  dh-java/library: *library
  dh-java/main: *set-up
  wireguard/library: *library
  wireguard/main.go: *set-up
  wireguard/conn: &rest the rest of wireguard-go, which the library and the set-up code use
  wireguard/device: *rest
  wireguard/endpoint: *rest
  wireguard/ipc: *rest
  wireguard/log: *rest
  wireguard/replay: *rest
  wireguard/tai64n: *rest
  wireguard/tun: *rest
  wireguard/stubs: *stubs
  wireguard/verification/bytes/own.gobra: *bytes
  wireguard/verification/fresh/own.gobra: *names
  wireguard/verification/pub/own.gobra: *names
  wireguard/verification/util/util.gobra: *terms
  wireguard/verification/pattern: *patterns

limits:
  - The artifact has no Python code, and no Go responder or Java initiator for Diffie-Hellman.
  - >-
    Both Diffie-Hellman programs end by printing the agreed key through their trusted library. The
    claims are about the network's attacker, who is taken not to read standard output.
  - >-
    WireGuard's library pads each packet, while its contract says that the bytes stay the same, and
    the model takes the two MACs for values from the environment.
  - The Java responder has no mutant, since its library compiles only with Bouncy Castle.
  - No interop test is run on the artifact's programs.
