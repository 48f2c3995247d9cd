package dh.library;

import java.nio.ByteBuffer;

/** The format reply(B, A, X, Y): the tag 0, two names and two public values. */
public final class Reply {
    private static final byte TAG = 0;

    private Reply() {}

    public static byte[] encode(byte[] responder, byte[] initiator, byte[] offer, byte[] reply)
            throws Refusal {
        if (responder.length != Identity.NAME_SIZE || initiator.length != Identity.NAME_SIZE
                || offer.length != Curve.SIZE || reply.length != Curve.SIZE) {
            throw new Refusal("a field of the reply has the wrong length");
        }
        return ByteBuffer.allocate(1 + 2 * Identity.NAME_SIZE + 2 * Curve.SIZE)
                .put(TAG).put(responder).put(initiator).put(offer).put(reply).array();
    }
}
