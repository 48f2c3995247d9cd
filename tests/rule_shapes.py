"""Small models, each with one thing in it that ordinary Tamarin models do."""

HEAD = """theory T begin
builtins: hashing, symmetric-encryption, asymmetric-encryption, signing{builtins}
restriction Equal: "All a b #i. Eq(a, b) @ i ==> a = b"
restriction Differ: "All a #i. Neq(a, a) @ i ==> F"
rule Register: [ Fr(~k) ] --> [ !Ltk($A, ~k), !Pk($A, pk(~k)), Out(pk(~k)) ]
"""
START = "rule Start: [ Fr(~rid), !Ltk($A, ~k) ] --> [ Setup_R(~rid, $A, ~k) ]\n"
SETUP = "Setup_R(~rid, A, k)"
DH = ", diffie-hellman"


def model(*rules, builtins="", declarations="", start=START):
    """In a rule, `@` is the setup fact, and `S1(` starts the state fact St_R_1."""
    text = "".join(f"rule R{number}: {rule}\n" for number, rule in enumerate(rules, 1))
    for number in range(10):
        text = text.replace(f"S{number}()", f"St_R_{number}(~rid, A, k)")
        text = text.replace(f"S{number}(", f"St_R_{number}(~rid, A, k, ")
    head = HEAD.format(builtins=builtins) + declarations
    return f"{head}\n{start}{text.replace('@', SETUP)}end\n"


COMPILED = {
    "hash-before-its-plaintext": model("[ @, In(<h(x), senc(x, k)>) ] --> [ S1(x) ]"),
    "key-after-its-ciphertext": model("[ @, In(<senc(x, y), y>) ] --> [ S1(x), Out(h(x)) ]"),
    "chain-of-keys": model(
        "[ @, In(<senc(<c, c>, b), senc(b, a), aenc(a, pk(k))>) ] --> [ S1(c), Out(senc(a, c)) ]"
    ),
    "repeated-field": model("[ @, In(<x, x, A>) ] --> [ S1(x) ]"),
    "two-equal-messages": model("[ @, In(x), In(x), Fr(~a), Fr(~b) ] --> [ S1(~a, ~b) ]"),
    "same-output-twice": model("[ @, Fr(~n) ] --> [ S1(), Out(~n), Out(~n), Log(~n), Log(A) ]"),
    "thread-identifier-as-nonce": model(
        "[ @ ] --> [ S1(), Out(<A, ~rid>) ]", "[ S1(), In(senc(~rid, k)) ] --> [ S2() ]"
    ),
    "key-look-up-with-a-pattern": model(
        "[ @, In(<$B, m, sign(m, kB)>), !Pk($B, pk(kB)) ] --> [ S1($B, kB) ]",
        "[ S1($B, kB), Fr(~n) ] --> [ S2(~n), Out(aenc(~n, pk(kB))) ]",
    ),
    "look-up-of-a-private-key-for-its-half": model(
        "[ @, !Ltk($B, kB), Fr(~n) ] --> [ S1(kB, ~n), Out(aenc(~n, pk(kB))) ]",
        "[ S1(kB, ~n), In(sign(~n, kB)) ] --> [ S2() ]",
    ),
    "key-in-the-message": model("[ @, In(<pk(x), m, sign(m, x)>) ] --> [ S1(m, pk(x)) ]"),
    "certificate": model(
        "[ @, In(<B, pkB, sign(<B, pkB>, k), m, s>) ] --[ Eq(verify(s, m, pkB), true) ]-> [ S1(m) ]"
    ),
    "signature-in-a-guard": model(
        "[ @, In(<m, s>), !Ltk($B, kB) ] --[ Eq(s, sign(m, kB)) ]-> [ S1(m) ]"
    ),
    "failed-verification": model(
        "[ @, In(<m, s>) ] --[ Neq(verify(s, m, pk(k)), true) ]-> [ S1(), Out('bad') ]"
    ),
    "destructors": model(
        "[ @, In(c) ] --[ Eq(fst(adec(c, k)), 'go') ]-> [ S1(snd(adec(c, k))), Out(h(c)) ]"
    ),
    "negated-compound": model("[ @, In(<x, y>) ] --[ Neq(h(x), <y, A>), Neq(x, y) ]-> [ S1() ]"),
    "implication": model(
        "[ @, In(<x, y>) ] --[ _restrict(x = 'a' ==> y = h(k)), _restrict(x = y <=> x = A) ]-> "
        "[ S1() ]"
    ),
    "constants-in-one-state": model(
        "[ @, In('left') ] --> [ S1('l', A) ]",
        "[ @, In(<'right', x>) ] --> [ S1('r', x) ]",
        "[ S1('l', x) ] --> [ S2(), Out(x) ]",
        "[ S1('r', x) ] --> [ S2(), Out(h(x)) ]",
        "[ S1(side, x), In('quit') ] --> [ S3(side) ]",
    ),
    "tuple-in-the-state": model(
        "[ @, Fr(~n) ] --> [ S1(<~n, h(~n)>), Out(~n) ]",
        "[ S1(<n, d>), In(senc(n, k)) ] --> [ S2(d) ]",
    ),
    "stored-and-parsed-later": model(
        "[ @, In(x) ] --> [ S1(x) ]", "[ S1(<'m', senc($y, k)>) ] --> [ S2($y), Out($y) ]"
    ),
    "parallel-states": model(
        "[ @ ] --> [ S1(), S2() ]",
        "[ S1(), In(<'a', x>) ] --> [ S3(x) ]",
        "[ S2(), In(<'b', y>) ] --> [ S4(y) ]",
        "[ S3(x), S4(y) ] --> [ S5(), Out(h(<x, y, k>)) ]",
    ),
    "hash-chain": model(
        "[ @, Fr(~s) ] --> [ S1(~s) ]", "[ S1(s), Fr(~m) ] --> [ S1(h(s)), Out(senc(~m, s)) ]"
    ),
    "counter": model(
        "[ @ ] --> [ S1(%1) ]",
        "[ S1(%n), In(<%m, h(<%n, %m, k>)>) ] --> [ S1(%n %+ %1), Out(%m %+ %n) ]",
        builtins=", natural-numbers",
    ),
    "pattern-in-the-setup": model(
        "[ Setup_R(~rid, 'v1', pk(x)), Fr(~n) ] --> "
        "[ St_R_1(~rid, 'v1', pk(x), ~n), Out(aenc(~n, pk(x))) ]",
        "[ St_R_1(~rid, 'v1', pk(x), ~n), In(sign(~n, x)) ] --> [ St_R_2(~rid, 'v1', pk(x)) ]",
        start="rule Start: [ Fr(~rid), !Pk($A, p) ] --> [ Setup_R(~rid, 'v1', p) ]\n",
    ),
    "facts-without-arguments": model(
        "[ @, Tick() ] --> [ S1(), Tock() ]", declarations="rule Clock: [ ] --> [ Tick() ]"
    ),
    "secure-channel": model(
        "[ @, Fr(~n) ] --> [ S1(~n), Out_S(A, $B, <'ping', ~n>) ]",
        "[ S1(~n), In_S($B, A, <'pong', h(~n)>) ] --> [ S2($B) ]",
        declarations="rule Echo: [ Out_S(A, B, <'ping', x>) ] --> [ In_S(B, A, <'pong', h(x)>) ]",
    ),
    "peer-in-the-environment": model(
        "[ @, Fr(~n) ] --> [ S1(~n), Out(aenc(<'q', ~n>, pk(k))) ]",
        "[ S1(~n), In(senc('a', ~n)) ] --> [ S2() ]",
        declarations="rule Peer: [ !Ltk(A, k), In(aenc(<'q', n>, pk(k))) ] --> "
        "[ Out(senc('a', n)) ]",
    ),
    "power-as-a-pattern": model(
        "[ @, In('g'^y), Fr(~x) ] --> [ S1('g'^(~x*y)), Out('g'^~x) ]", builtins=DH
    ),
    "product-of-exponents": model(
        "[ @, Fr(~x), Fr(~y) ] --> [ S1(~x, ~y), Out(h('g'^(~x*~y))) ]",
        "[ S1(~x, ~y), In(senc(m, 'g'^(~y*~x))) ] --> [ S2(m) ]",
        builtins=DH,
    ),
    "hashed-exponent": model(
        "[ @, In(Y), Fr(~e) ] --> [ S1(h(<Y^k, Y^h(<~e, k>)>)), Out('g'^h(<~e, k>)) ]", builtins=DH
    ),
    "own-symbols": model(
        "[ @, In(wrap(box(m, k), t)) ] --[ Eq(t, mac(k, m)) ]-> [ S1(kdf(m, k, nil)) ]",
        declarations="functions: mac/2, kdf/3, nil/0, box/2, unbox/2, wrap/2, w1/1, w2/1\n"
        "equations: unbox(box(m, k), k) = m, w1(wrap(a, b)) = a, w2(wrap(a, b)) = b",
    ),
    "names-of-the-languages": model(
        "[ @, In(<env, session, err, class, lambda, len, packet, message, s, p, self, X, x>) ] --> "
        "[ S1(env, session, err, class, lambda, self, X, x), Out(<len, packet, message, s, p>) ]"
    ),
    "awkward-constants": model("[ @, In(<'a\"b', '*/', 'é', x>) ] --> [ S1(), Out(<'%s {}', x>) ]"),
}

REFUSED = {
    "hidden-value": (model("[ @, In(h(x)) ] --> [ S1() ]"), "R1 cannot check `h(x)`", "hold `x`"),
    "missing-key": (
        model("[ @, In(senc(x, y)) ] --> [ S1() ]"),
        "R1 cannot open `senc(x, y)`",
        "`y`",
    ),
    "secret-of-a-peer": (
        model("[ @, !Pk($B, pk(x)) ] --> [ S1(), Out(sign(A, x)) ]"),
        "R1 cannot send `sign(A, x)`",
        "hold `x`",
    ),
    "secret-through-the-state": (
        model("[ @, !Pk($B, pk(x)) ] --> [ S1(x) ]", "[ S1(x) ] --> [ S2(), Out(h(x)) ]"),
        "R2 cannot send `h(x)`",
        "hold `x`",
    ),
    "no-algorithm": (
        model("[ @, In(x) ] --> [ S1(), Out(x XOR k) ]", builtins=", xor"),
        "R1 cannot send `x XOR k`",
        "no algorithm for `xor`",
    ),
    "commitment-as-a-pattern": (
        model("[ @, In(c) ] --> [ S1(c) ]", "[ S1(h(x)), In(x) ] --> [ S2() ]"),
        "rule R2 cannot fix the value of `x`",
        "_restrict",
    ),
    "key-in-a-later-message": (
        model("[ @, In(senc(A, x)), In(senc(x, k)) ] --> [ S1() ]"),
        "rule R1 cannot fix the value of `x`",
    ),
    "private-function": (
        model("[ @ ] --> [ S1(), Out(h(key(A))) ]", declarations="functions: key/1 [private]"),
        "no algorithm for `key`",
        "hand the role `key(A)`",
    ),
    "multiset": (
        model("[ @ ] --> [ S1(), Out(A ++ '1') ]", builtins=", multiset"),
        "no algorithm for `union`",
        "natural-numbers",
    ),
    "state-that-nothing-gives": (
        model("[ @ ] --> [ S1('a') ]", "[ S1('b') ] --> [ S2() ]"),
        "R2 needs St_R_1(~rid, A, k, 'b')",
        "guard",
    ),
    "fresh-and-received": (model("[ @, Fr(~n), In(~n) ] --> [ S1() ]"), "R1 can never fire", "~n"),
}
