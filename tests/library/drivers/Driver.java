import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetSocketAddress;
import java.security.Provider;
import java.security.SecureRandom;
import java.security.SecureRandomSpi;
import java.security.Security;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import library.*;

/** Answers each line `COMMAND HEX...` with `ok HEX...` or `refused REASON`. */
public final class Driver {
    private static Facts facts;
    private static Env env;

    private static final SecureRandom SYSTEM = new SecureRandom();
    private static byte[] foretold;

    /** The generator of a test, which gives a foretold value first. */
    public static final class Foretelling extends SecureRandomSpi {
        private static final long serialVersionUID = 1L;

        public Foretelling() {}

        @Override
        protected void engineNextBytes(byte[] bytes) {
            SYSTEM.nextBytes(bytes);
            if (foretold != null) {
                System.arraycopy(foretold, 0, bytes, 0, bytes.length);
                foretold = null;
            }
        }

        @Override
        protected void engineSetSeed(byte[] seed) {}

        @Override
        protected byte[] engineGenerateSeed(int size) {
            return SYSTEM.generateSeed(size);
        }
    }

    /** Returns what it was sent, and spoils all bytes that have passed through it. */
    private static final class Mirror implements Transport {
        private byte[] next = {};
        private byte[] last = {};

        @Override
        public void send(byte[] message) {
            Arrays.fill(last, (byte) 0);
            next = message.clone();
            Arrays.fill(message, (byte) 0);
        }

        @Override
        public byte[] receive() {
            last = next;
            return last;
        }
    }

    private static Data text(Object content) {
        return Data.of(content.toString().getBytes());
    }

    private static List<Data> found(boolean isThere) throws Refusal {
        if (!isThere) {
            throw new Refusal("no such fact");
        }
        return List.of();
    }

    private static List<Data> start(Transports.Link link) throws Refusal {
        env = Env.of("Node", link, facts);
        return List.of(text(link.localAddress().getPort()));
    }

    private static InetSocketAddress loopback(String port) {
        return new InetSocketAddress("127.0.0.1", Integer.parseInt(port));
    }

    private static List<Data> answer(String command, List<Data> given) throws Refusal, IOException {
        String first = given.isEmpty() ? "" : new String(given.get(0).toBytes());
        switch (command) {
            case "reset":
                facts = new Facts();
                return List.of();
            case "foretell":
                foretold = given.get(0).toBytes();
                return List.of();
            case "add":
                facts.add(first, given.subList(1, given.size()));
                return List.of();
            case "tcp":
                return start(Transports.listenTcp(loopback("0"), 5000));
            case "udp":
                return start(Transports.listenUdp(loopback("0"), 5000));
            case "dial-tcp":
                return start(Transports.connectTcp(loopback(first), 5000));
            case "dial-udp":
                return start(Transports.connectUdp(loopback(first), 5000));
            case "reflect":
                env = Env.of("Node", new Mirror(), facts);
                answer("send", given);
                Data back = Library.receive(env.next());
                answer("send", given);
                return List.of(given.get(0), back);
            case "echo":
                return answer("send", List.of(Library.receive(env.next())));
            case "send":
                Library.send(env, given.get(0));
                Refusal failure = env.error();
                if (failure != null) {
                    throw failure;
                }
                return List.of();
            case "setup":
                Parts setup = Library.readSetupNode(env);
                return List.of(setup.get(0), setup.get(1), setup.get(2), setup.get(3));
            case "peek":
                return found(Library.findJob(env, Library.any()));
            case "job":
                found(Library.findJob(env, Library.any()));
                return List.of(Library.readJob(env));
            case "pk":
                found(Library.findPk(env, given.get(0), Library.any()));
                Parts row = Library.readPk(env);
                return List.of(row.get(0), row.get(1));
            case "done":
                Library.writeDone(env, given.get(0), given.get(1));
                Facts.Fact done = facts.take();
                return List.of(text(done.name()), done.values().get(0), done.values().get(1));
            case "choose":
                return List.of(Library.choose(env, first));
            case "equal":
                return found(Library.equal(given.get(0), given.get(1)));
            case "print":
                return List.of(text(given));
            default:
                return Calculator.calculate(command, given);
        }
    }

    private static byte[] mine(byte[][] arguments) {
        ByteArrayOutputStream whole = new ByteArrayOutputStream();
        whole.writeBytes(arguments[1]);
        whole.writeBytes(arguments[0]);
        return whole.toByteArray();
    }

    public static void main(String[] unused) throws IOException {
        Provider provider =
                new Provider("Test", "1", "") {
                    private static final long serialVersionUID = 1L;
                };
        provider.put("SecureRandom.Foretelling", Foretelling.class.getName());
        Security.insertProviderAt(provider, 1);
        Calculator.define("mine", Driver::mine);
        Calculator.define(
                "unmine",
                a -> Arrays.copyOfRange(a[0], Math.min(a[0].length, a[1].length), a[0].length));
        BufferedReader lines = new BufferedReader(new InputStreamReader(System.in));
        for (String line = lines.readLine(); line != null; line = lines.readLine()) {
            String[] words = line.split(" ");
            List<Data> given = new ArrayList<>();
            for (int i = 1; i < words.length; i++) {
                given.add(Data.of(HexFormat.of().parseHex(words[i].replace("-", ""))));
            }
            try {
                StringBuilder reply = new StringBuilder("ok");
                for (Data each : answer(words[0], given)) {
                    reply.append(" -").append(HexFormat.of().formatHex(each.toBytes()));
                }
                System.out.println(reply);
            } catch (Refusal refusal) {
                System.out.println("refused " + refusal.getMessage());
            }
        }
    }
}
