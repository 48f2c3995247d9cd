package dh.library;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.SocketAddress;
import java.net.SocketTimeoutException;
import java.security.SecureRandom;
import java.util.Arrays;

/** All the input and output of one thread. */
public final class Environment {
    private static final int LARGEST_DATAGRAM = 65535;

    private final SecureRandom random = new SecureRandom();
    private final DatagramSocket socket;
    private Identity identity;
    private SocketAddress peer;

    public Environment(Identity identity, DatagramSocket socket) {
        this.identity = identity;
        this.socket = socket;
    }

    /** The model gives each thread one Setup fact, so this succeeds once. */
    public Identity setup() throws Refusal {
        if (identity == null) {
            throw new Refusal("this thread is set up already");
        }
        Identity given = identity;
        identity = null;
        return given;
    }

    public byte[] fresh() {
        byte[] value = new byte[Curve.SIZE];
        random.nextBytes(value);
        return value;
    }

    public byte[] receive() throws Refusal {
        DatagramPacket packet = new DatagramPacket(new byte[LARGEST_DATAGRAM], LARGEST_DATAGRAM);
        try {
            socket.receive(packet);
        } catch (SocketTimeoutException e) {
            throw new Refusal("no message came in time");
        } catch (IOException e) {
            throw new Refusal("cannot receive: " + e.getMessage());
        }
        peer = packet.getSocketAddress();
        return Arrays.copyOf(packet.getData(), packet.getLength());
    }

    /** Sends to where the last message came from. */
    public void send(byte[] message) throws Refusal {
        if (peer == null) {
            throw new Refusal("nobody to send to");
        }
        try {
            socket.send(new DatagramPacket(message, message.length, peer));
        } catch (IOException e) {
            throw new Refusal("cannot send: " + e.getMessage());
        }
    }
}
