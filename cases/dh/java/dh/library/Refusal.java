package dh.library;

/** The thread ends without a key. */
public final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    public Refusal(String reason) {
        super(reason);
    }
}
