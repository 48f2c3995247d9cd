package dh;

import dh.library.Environment;
import dh.library.Identity;
import dh.library.Refusal;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** Set-up code: it plays the model's rule Start_Bob for one thread. It is trusted. */
public final class Main {
    private static final List<String> REQUIRED =
            List.of("--name", "--key", "--peer-name", "--peer-key", "--listen");
    private static final String USAGE =
            "usage: --name N --key FILE --peer-name N --peer-key FILE --listen HOST:PORT"
                    + " [--timeout SECONDS]";

    private Main() {}

    public static void main(String[] args) {
        try {
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(respond(options(args)));
            System.out.println("key " + HexFormat.of().formatHex(digest));
        } catch (Refusal | IOException | GeneralSecurityException | IllegalArgumentException e) {
            System.out.println("refused: " + e.getMessage());
            System.exit(1);
        }
    }

    private static byte[] respond(Map<String, String> options) throws Refusal, IOException {
        Identity identity =
                new Identity(
                        options.get("--name"), read(options.get("--key")),
                        options.get("--peer-name"), read(options.get("--peer-key")));
        int timeout = milliseconds(options.getOrDefault("--timeout", "30"));
        try (DatagramSocket socket = new DatagramSocket(address(options.get("--listen")))) {
            socket.setSoTimeout(timeout);
            String host = socket.getLocalAddress().getHostAddress();
            System.out.println("listening " + host + ":" + socket.getLocalPort());
            return Bob.run(new Environment(identity, socket));
        }
    }

    private static Map<String, String> options(String[] args) throws Refusal {
        Map<String, String> options = new HashMap<>();
        for (int i = 0; i < args.length; i += 2) {
            boolean known = REQUIRED.contains(args[i]) || args[i].equals("--timeout");
            if (!known || i + 1 == args.length || options.put(args[i], args[i + 1]) != null) {
                throw new Refusal(USAGE);
            }
        }
        if (!options.keySet().containsAll(REQUIRED)) {
            throw new Refusal(USAGE);
        }
        return options;
    }

    private static byte[] read(String file) throws Refusal {
        try {
            return Files.readAllBytes(Path.of(file));
        } catch (IOException e) {
            throw new Refusal("cannot read " + file);
        }
    }

    private static int milliseconds(String seconds) throws Refusal {
        if (!seconds.matches("\\d{1,6}(\\.\\d+)?") || Double.parseDouble(seconds) == 0) {
            throw new Refusal("the timeout is not a positive number of seconds: " + seconds);
        }
        return (int) Math.ceil(Double.parseDouble(seconds) * 1000);
    }

    private static InetSocketAddress address(String text) throws Refusal {
        if (!text.matches(".+:\\d{1,5}")) {
            throw new Refusal("not HOST:PORT: " + text);
        }
        int colon = text.lastIndexOf(':');
        return new InetSocketAddress(
                text.substring(0, colon), Integer.parseInt(text.substring(colon + 1)));
    }
}
