# The paper's artifact as a project. `./doit paper` puts this file beside a copy of the parts in
# paper.yaml, each in a folder of its name, after the edits of edits.yaml. See docs/artifact.md.
version: 1
missing_provers: report

cases:
  dh:
    model:
      file: dh-model/dh.spthy
      options: [--derivcheck-timeout=0]
    implementations:
      go-initiator: &alice
        role: Alice
        verifier: gobra
        source: dh-go
        trusted:
          - library
          - main.go
          - stubs
          - verification/bytes/own.gobra
          - verification/fresh/own.gobra
          - verification/util/util.gobra
          - verification/pattern
        options: &old-gobra [--disablePureFunctsTerminationRequirement]
        timeout: 20m
        mutants:
          ignore-peer-identity: {patch: controls/ignore-peer-identity.patch, slow: true}
      go-faulty:
        <<: *alice
        source: dh-go-faulty
        expect: failed
        mutants: {}
      java-responder:
        role: Bob
        verifier: verifast
        source: dh-java
        trusted: [library, main]
        options: [-allow_dead_code]

  wireguard:
    model:
      file: wireguard-model/wireguard.spthy
      options: [--heuristic=O, --oraclename=wireguard.oracle]
      timeout: 40m
      memory: 8G
    implementations:
      go-initiator: &initiator
        role: Init
        verifier: gobra
        source: wireguard
        trusted:
          - library
          - main.go
          - conn
          - device
          - endpoint
          - ipc
          - log
          - replay
          - tai64n
          - tun
          - stubs
          - verification/bytes/own.gobra
          - verification/fresh/own.gobra
          - verification/pub/own.gobra
          - verification/util/util.gobra
          - verification/pattern
        options: *old-gobra
        timeout: 40m
        memory: 6G
        mutants:
          encrypt-with-peers-key: {patch: controls/encrypt-with-peers-key.patch, slow: true}
      go-responder:
        <<: *initiator
        role: Resp
        mutants:
          accept-any-initiator: {patch: controls/accept-any-initiator.patch, slow: true}
