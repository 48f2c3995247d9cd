# What `./doit bench` measures. Rows run in the order of value per minute. See docs/speed.md.
version: 1

subjects:
  project: {tasks: [all]}
  project-by-doit: {tasks: [all], doit: true}
  released: {tasks: [prove, verify, controls], release: 6ac318e}
  released-dh: {case: dh, implementations: [go-initiator, java-responder], release: 6ac318e}
  dh: {case: dh}
  dh-python: {case: dh, model: false, implementations: [python-initiator]}
  dh-with-roles: {case: dh, implementations: [go-initiator, java-responder]}
  wireguard: {case: wireguard}
  wireguard-initiator: {case: wireguard, model: false, implementations: [go-initiator]}
  paper-dh: {part: dh-model}
  paper-wireguard: {part: wireguard-model}

rows:
  - {situation: rules, subject: wireguard, minutes: 0.2, value: 4}
  - {situation: roles, subject: wireguard, minutes: 0.2, value: 4}
  - {situation: jobs, subject: wireguard, minutes: 0.2, value: 4}

  # One cold run of each tamlink serves these four rows.
  - {situation: release, subject: released, minutes: 14, value: 140}
  - {situation: all, subject: released, minutes: 0.1, value: 1}
  - {situation: share, subject: released, minutes: 0.1, value: 1}
  - situation: comment
    subject: released-dh
    minutes: 0.3
    value: 3
    times: 3
    edit:
      file: cases/dh/model/dh.spthy
      old: "rule Register:\n"
      new: "// Anyone may register.\n\nrule   Register:  "

  # These and the edits start from the project's own cache. The estimates take it to be up to date.
  - {situation: unchanged, subject: project, minutes: 0.1, value: 1}
  - {situation: unchanged, subject: project-by-doit, minutes: 0.1, value: 1}
  - situation: missing
    subject: project
    minutes: 0.2
    value: 2
    edit:
      file: pipeline.yaml
      old: "[go, run, interop/main.go, interop/programs.go, interop/relay.go, python]"
      new: "[an-absent-tool]"

  - {situation: cold, subject: wireguard-initiator, minutes: 1.4, value: 12}
  - {situation: cold, subject: dh, minutes: 1.5, value: 12}
  - situation: body
    subject: wireguard-initiator
    minutes: 2
    value: 14
    edit: &send
      file: cases/wireguard/go/initiator/transport.go
      old: "\tsession = k\n\tsession.Counter, ok = lib.Next(k.Counter)\n"
      new: "\tlast := k.Counter\n\tsession = k\n\tsession.Counter, ok = lib.Next(last)\n"
      reruns: ["verify:wireguard:go-initiator *send"]
      same_meaning: true
  - situation: watch
    subject: wireguard-initiator
    minutes: 0.5
    value: 3.4
    times: 5
    first:
      file: cases/wireguard/go/initiator/transport.go
      old: "\tpayload, ok /*@, n @*/ := k.Open(window, datagram)\n"
      new: "\treceived := datagram\n\tpayload, ok /*@, n @*/ := k.Open(window, received)\n"
    edit: *send
  # The role is one function, so both edits verify all of it.
  - situation: watch
    subject: dh-python
    minutes: 2.5
    value: 16
    first:
      file: cases/dh/python/alice.py
      old: "    share = public_share(exponent)\n"
      new: "    own_share = public_share(exponent)\n    share = own_share\n"
    edit:
      file: cases/dh/python/alice.py
      old: "    signed = sign_message(confirmation, own_key(own))\n"
      new: "    key = own_key(own)\n    signed = sign_message(confirmation, key)\n"
      reruns: ["verify:dh:python-initiator run"]
      same_meaning: true
  - situation: lemma
    subject: dh
    minutes: 0.3
    value: 2
    edit:
      file: cases/dh/model/dh.spthy
      old: Secret(A, B, k) @ i & K(k) @ j
      new: K(k) @ j & Secret(A, B, k) @ i
      reruns: ["prove:dh:forward_secrecy"]
      same_meaning: true
  - {situation: cold, subject: wireguard, minutes: 4, value: 20}
  - {situation: peer, subject: dh, minutes: 1.2, value: 5}
  # Bob's last rule states its actions in another order. Alice's specification stays as it is.
  - situation: rule
    subject: dh-with-roles
    minutes: 0.5
    value: 2
    edit:
      file: cases/dh/model/dh.spthy
      old: BobAccepts(A, B, X^~y), Secret(A, B, X^~y)
      new: Secret(A, B, X^~y), BobAccepts(A, B, X^~y)
      reruns: ["prove:dh:*", "verify:dh:java-responder *"]
      same_meaning: true
  - {situation: cold, subject: paper-dh, minutes: 0.8, value: 3}
  - situation: contract
    subject: wireguard-initiator
    minutes: 0.8
    value: 2.5
    edit:
      file: cases/wireguard/go/initiator/transport.go
      old: "// @ ensures token(p) && P_Initiator(p, t.rid, s) && t.established(k, s)\n"
      new: "// @ ensures token(p) && P_Initiator(p, t.rid, s)\n// @ ensures t.established(k, s)\n"
      reruns: ["* initiator.*receive", "* initiator.*tunnel"]
      same_meaning: true
  - {situation: peer, subject: paper-dh, minutes: 0.7, value: 2}
  - {situation: peer, subject: wireguard, minutes: 3, value: 6}
  - {situation: cold, subject: paper-wireguard, minutes: 25, value: 10}
  - {situation: peer, subject: paper-wireguard, minutes: 20, value: 3}
