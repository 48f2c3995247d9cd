package dh.library;

import java.nio.ByteBuffer;

/** The format confirm(A, B, Y, X): the tag 1, two names and two public values. */
public final class Confirm {
    private static final byte TAG = 1;

    public final byte[] initiator = new byte[Identity.NAME_SIZE];
    public final byte[] responder = new byte[Identity.NAME_SIZE];
    public final byte[] reply = new byte[Curve.SIZE];
    public final byte[] offer = new byte[Curve.SIZE];

    private Confirm() {}

    public static Confirm decode(byte[] message) throws Refusal {
        if (message.length != 1 + 2 * Identity.NAME_SIZE + 2 * Curve.SIZE || message[0] != TAG) {
            throw new Refusal("the message is not a confirmation");
        }
        Confirm fields = new Confirm();
        ByteBuffer.wrap(message).position(1)
                .get(fields.initiator).get(fields.responder).get(fields.reply).get(fields.offer);
        return fields;
    }
}
