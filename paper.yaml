# The figures that the paper publishes, and where `./doit paper` measures each: `case` and
# `subjects` in pipeline.yaml, `part` and `proof` in the artifact below. See docs/reports.md.
version: 1
citation: >-
  L. Arquint, F. A. Wolf, J. Lallemand, R. Sasse, C. Sprenger, S. N. Wiesner, D. Basin and
  P. Müller, Sound Verification of Security Protocols: From Design to Interoperable
  Implementations, IEEE S&P 2023, Table 1 and section 6.

properties:
  - level: Protocol
    name: Agreement on the keys
    <<: &wireguard-model {case: wireguard, part: wireguard-model}
    lemmas: [initiator_agreement, responder_agreement]
    proofs: [lemmas]
  - level: Protocol
    name: Forward secrecy
    <<: *wireguard-model
    lemmas: [initiator_forward_secrecy, responder_forward_secrecy]
    proofs: [lemmas]
  # One run of Gobra shows both properties of the code.
  - level: Code
    name: Memory safety
    <<: &wireguard {case: wireguard, subjects: [go-initiator, go-responder], part: wireguard}
    proofs: [initiator, responder]
  - level: Code
    name: Conformance with the generated I/O specification
    <<: *wireguard
    proofs: [initiator, responder]

figures:
  - {name: WireGuard model rules, measure: code, value: 250, approximate: true, <<: *wireguard-model}
  - {name: WireGuard model lemmas, measure: spec, value: 100, approximate: true, <<: *wireguard-model}
  - name: WireGuard model proof time
    measure: seconds
    value: 180
    approximate: true
    <<: *wireguard-model
    proof: lemmas

  - {name: WireGuard verified code, measure: code, value: 608, <<: *wireguard}
  - {name: WireGuard specification, measure: spec, value: 3936, <<: *wireguard}
  - {name: WireGuard generated specification, measure: generated, value: 1241, <<: *wireguard}
  - {name: WireGuard generated share, measure: share, value: 32, <<: *wireguard}
  - {name: WireGuard algebra and γ, measure: algebra, value: 87, <<: *wireguard}
  - name: WireGuard initiator verification time
    measure: seconds
    value: 148
    <<: *wireguard
    subjects: [go-initiator]
    proof: initiator
  - name: WireGuard responder verification time
    measure: seconds
    value: 138
    <<: *wireguard
    subjects: [go-responder]
    proof: responder

  - name: DH Go verified code
    measure: code
    value: 106
    <<: &dh-go {case: dh, subjects: [go-initiator], part: dh-go}
  - {name: DH Go specification, measure: spec, value: 1015, <<: *dh-go}
  - {name: DH Go generated specification, measure: generated, value: 623, <<: *dh-go}
  - {name: DH Go generated share, measure: share, value: 61, <<: *dh-go}

  - name: DH Java verified code
    measure: code
    value: 113
    <<: &dh-java {case: dh, subjects: [java-responder], part: dh-java}
  - {name: DH Java specification, measure: spec, value: 1022, <<: *dh-java}
  - {name: DH Java generated specification, measure: generated, value: 780, <<: *dh-java}
  - {name: DH Java generated share, measure: share, value: 76, <<: *dh-java}

artifact:
  commit: 99938516dfd3612fbb6ec25d43ea88d06822453e
  url: https://github.com/viperproject/protocol-verification-refinement/archive/99938516dfd3612fbb6ec25d43ea88d06822453e.tar.gz
  sha256: 8bd685557c3ad80103e1b12a83724bbdbe3fed9f0d7b075eedb760f41229f276

  project: cases/artifact

  # What has changed in Gobra's language since the paper.
  rewrites:
    by:
      why: the import alias "by", now a keyword, is renamed
      pattern: '(?<![\w.])by(?=\.\w| +")'
      replacement: by_
    elem:
      why: membership in a variable is written "elem"
      pattern: '(?<=\)) in (?=(?!unfolding)\w+\b(?![.(\[]))'
      replacement: ' elem '
    ghost-type:
      why: domains and their aliases are ghost types
      pattern: '^type (?=\w+ (domain\b|= \w+\.Term$))'
      replacement: 'ghost type '
    ghost-variable:
      why: variables that hold terms are ghost
      pattern: '(?<!ghost )\bvar (?=[\w, ]+ \w+\.Term\b)'
      replacement: 'ghost var '
    ghost-result:
      why: results that exist only in an annotation are ghost
      pattern: '(?<=\) /\*@ \()(\w+ \w+), (?=\w+ \w+ ?\))'
      replacement: 'ghost \1, ghost '

  parts:
    dh-model:
      folder: dh/model
      model: dh.spthy
      proofs:
        lemmas:
          tool: tamarin-prover
          target: dh.spthy
          options: [--derivcheck-timeout=0]
          note: The derivation check is off, because Tamarin 1.10 warns on two of the rules.

    dh-go: &dh-go-part
      folder: dh/go-implementation
      verified: [initiator, verification]
      generated: &generated
        - verification/claim
        - verification/fact
        - verification/fresh
        - verification/iospec
        - verification/place
        - verification/pub
        - verification/term
      trusted: [library]
      others: [go.mod, go.sum, main.go]
      rewrites: &rewrites [by, elem, ghost-type, ghost-variable, ghost-result]
      stubs:
        - verification/crypto/rand
        - verification/encoding/hex
        - verification/golang.org/x/crypto/nacl/sign
        - verification/io
      proofs:
        initiator: &gobra
          tool: gobra
          target: initiator
          options:
            [--module, dh-gobra, --include, verification, ., --disablePureFunctsTerminationRequirement]
          env:
            JAVA_TOOL_OPTIONS: >-
              -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -XX:ActiveProcessorCount=1
              -Xms600m -Xmx4g -XX:+ExitOnOutOfMemoryError
          timeout: 20m
          memory: 6G

    dh-go-faulty: {<<: *dh-go-part, folder: dh/faulty-go-implementation, stubs: [], proofs: {}}

    dh-java:
      folder: dh/java-implementation/src/main/java/dhgobra
      verified: [responder]
      generated: [verification]
      trusted: [library]
      others: [main]
      proofs:
        responder:
          tool: verifast
          target: responder/Responder.jarsrc
          options: [-allow_assume, -allow_dead_code]
          note: It needs both flags, and either can hide a vacuous proof.

    wireguard-model:
      folder: wireguard/model
      model: wireguard.spthy
      oracles: [wireguard.oracle]
      proofs:
        lemmas:
          tool: tamarin-prover
          target: wireguard.spthy
          options: [--heuristic=O, --oraclename=wireguard.oracle]
          timeout: 20m
          memory: 8G
          note: Tamarin gets one core here, as for our models.

    wireguard:
      folder: wireguard/implementation
      verified: [initiator, responder, verification]
      generated: *generated
      trusted: [library]
      others: [go.mod, go.sum, main.go, conn, device, endpoint, ipc, log, replay, tai64n, tun]
      rewrites: *rewrites
      stubs:
        - verification/crypto/rand
        - verification/crypto/subtle
        - verification/golang.org/x/crypto/blake2s
        - verification/golang.org/x/crypto/chacha20poly1305
        - verification/golang.org/x/net/ipv4
        - verification/golang.org/x/net/ipv6
        - verification/tai64n
      proofs:
        initiator: &wireguard-gobra
          <<: *gobra
          options:
            - --module
            - wireguard-gobra/wireguard
            - --include
            - verification
            - .
            - --disablePureFunctsTerminationRequirement
        responder: {<<: *wireguard-gobra, target: responder}
