# yaml-language-server: $schema=docs/pipeline.schema.json
version: 1
missing_provers: report

cases:
  dh:
    model:
      file: cases/dh/model/dh.spthy
      formats:
        reply: [tag 00, 16, 16, 32, 32]
        confirm: [tag 01, 16, 16, 32, 32]
      mutants:
        send-exponent:
          patch: cases/dh/controls/model/send-exponent.patch
          lemma: forward_secrecy
        ignore-own-name:
          patch: cases/dh/controls/model/ignore-own-name.patch
          lemma: bob_injective_agreement
    implementations:
      go-initiator:
        role: Alice
        verifier: gobra
        source: cases/dh/go
        trusted: [lib, main.go]
        options: [--overflow]
        mutants:
          send-long-term-key: cases/dh/controls/go/send-long-term-key.patch
          send-session-key: cases/dh/controls/go/send-session-key.patch
          skip-signature-check: cases/dh/controls/go/skip-signature-check.patch
          ignore-peer-identity: cases/dh/controls/go/ignore-peer-identity.patch
          reuse-nonce: cases/dh/controls/go/reuse-nonce.patch
          send-out-of-order: cases/dh/controls/go/send-out-of-order.patch
          sign-wrong-field: cases/dh/controls/go/sign-wrong-field.patch
          return-public-share: cases/dh/controls/go/return-public-share.patch
      go-leaky:
        role: Alice
        verifier: gobra
        source: cases/dh/go
        trusted: [lib, main.go]
        options: [--overflow]
        patch: cases/dh/controls/go/faulty.patch
        expect: failed
      java-responder:
        role: Bob
        verifier: verifast
        source: cases/dh/java
        trusted: [dh/library, dh/Main.java]
        mutants:
          send-secret: cases/dh/controls/java/send-secret.patch
          skip-signature-check: cases/dh/controls/java/skip-signature-check.patch
          ignore-peer-identity: cases/dh/controls/java/ignore-peer-identity.patch
          reuse-nonce: cases/dh/controls/java/reuse-nonce.patch
          send-out-of-order: cases/dh/controls/java/send-out-of-order.patch
          sign-wrong-field: cases/dh/controls/java/sign-wrong-field.patch
          return-public-share: cases/dh/controls/java/return-public-share.patch
      python-initiator:
        role: Alice
        verifier: nagini
        source: cases/dh/python
        trusted: [library.py, library.pyi, main.py]
        mutants:
          send-secret: cases/dh/controls/python/send-secret.patch
          skip-signature: cases/dh/controls/python/skip-signature.patch
          ignore-identity: cases/dh/controls/python/ignore-identity.patch
          reuse-nonce: cases/dh/controls/python/reuse-nonce.patch
          out-of-order: cases/dh/controls/python/out-of-order.patch
          sign-wrong-field: cases/dh/controls/python/sign-wrong-field.patch
          return-public-share: cases/dh/controls/python/return-public-share.patch
    interop:
      go-java:
        folder: cases/dh
        run: [go, run, interop/main.go, interop/programs.go, interop/relay.go, go]
        needs: [go, javac, java]
        timeout: 5m
      python-java:
        folder: cases/dh
        run: [go, run, interop/main.go, interop/programs.go, interop/relay.go, python]
        needs: [go, javac, java, python]
        timeout: 5m

  wireguard:
    model:
      file: cases/wireguard/model/wireguard.spthy
      formats:
        initiation: [tag 01000000, 4, 32, 48, 28, 16, 16]
        response: [tag 02000000, 4, 4, 32, 16, 16, 16]
        transport: [tag 04000000, 4, 8, rest]
      mutants:
        drop-ephemeral-share:
          patch: cases/wireguard/controls/model/drop-ephemeral-share.patch
          lemma: initiator_forward_secrecy
    implementations:
      go-initiator:
        role: Initiator
        verifier: gobra
        source: cases/wireguard/go
        trusted: [lib, setup, main.go]
        options: [--overflow]
        mutants:
          plaintext-in-the-clear: cases/wireguard/controls/go/plaintext-in-the-clear.patch
          counter-reused: cases/wireguard/controls/go/counter-reused.patch
          authentication-ignored: cases/wireguard/controls/go/authentication-ignored.patch
      go-responder:
        role: Responder
        verifier: gobra
        source: cases/wireguard/go
        trusted: [lib, setup, main.go]
        options: [--overflow]
        mutants:
          keys-swapped: cases/wireguard/controls/go/keys-swapped.patch
          send-before-confirmation: cases/wireguard/controls/go/send-before-confirmation.patch
    interop:
      loopback:
        folder: cases/wireguard
        run: [go, -C, interop, test, ./loopback, -v, -count=1, -parallel=32]
        needs: [go]
      namespaces:
        folder: cases/wireguard
        run: [go, -C, interop, run, ./namespaces]
        needs: [go]

  noise:
    model:
      file: cases/noise/model/noise.spthy
      # The tactics lead to each trace, so iterative deepening would only widen the search.
      options: [--stop-on-trace=SEQDFS]
      formats:
        message1: [outer, 32, rest]
        message2: [outer, 32, 48, rest]
        message3: [outer, 48, rest]
      primitives:
        hash: sha256 concat=32
        kdf1: hkdf-sha256 salt secret
        kdf2: hkdf-sha256 salt secret block=2
        aead: chacha20-poly1305 key counter message data
        "'name'": text Noise_XX_25519_ChaChaPoly_SHA256
        "'empty'": empty
        Out: framed length=2
      mutants:
        drop-es:
          patch: cases/noise/controls/model/drop-es.patch
          lemma: initiator_agreement
        drop-ee:
          patch: cases/noise/controls/model/drop-ee.patch
          lemma: forward_secrecy
          slow: true
        drop-se:
          patch: cases/noise/controls/model/drop-se.patch
          lemma: responder_agreement
          slow: true
        keep-counter:
          patch: cases/noise/controls/model/keep-counter.patch
          lemma: counter_used_once
          slow: true
    implementations:
      go-initiator:
        role: Initiator
        verifier: gobra
        source: cases/noise/go
        library: generated
        trusted: [main.go]
        options: [--overflow, --mceMode=od]
        mutants:
          keep-initiator-send-n: cases/noise/controls/go-initiator/keep-initiator-send-n.patch
          skip-initiator-read-2-decrypt:
            patch: cases/noise/controls/go-initiator/skip-initiator-read-2-decrypt.patch
            slow: true
          send-e:
            patch: cases/noise/controls/go-initiator/send-e.patch
            slow: true
      go-responder:
        role: Responder
        verifier: gobra
        source: cases/noise/go
        library: generated
        trusted: [main.go]
        options: [--overflow, --mceMode=od]
        mutants:
          keep-responder-receive-n: cases/noise/controls/go-responder/keep-responder-receive-n.patch
          skip-responder-send-encrypt:
            patch: cases/noise/controls/go-responder/skip-responder-send-encrypt.patch
            slow: true
          send-kir:
            patch: cases/noise/controls/go-responder/send-kir.patch
            slow: true
    interop:
      flynn:
        folder: cases/noise
        run: [go, -C, interop, test, ./loopback, ./vectors, -v, -count=1]
        needs: [go]
