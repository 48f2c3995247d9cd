import java.io.BufferedReader;
import java.io.FileReader;
import java.lang.instrument.Instrumentation;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.security.Permission;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.jar.JarFile;
import java.util.logging.Filter;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/**
 * An agent that makes `java -jar PROGRAM MARK` run the program's main method once per request.
 *
 * <p>resident.py has the protocol. Each run ends as a process would: its thread calls System.exit
 * and never returns from it, and its shutdown hooks are run. Whatever else happens ends the JVM.
 *
 * <p>Since Java 21 an exit is logged before it begins, so a filter of that log can hold it. Before
 * that it takes a security manager, which Java 24 no longer has.
 */
@SuppressWarnings("removal")
public final class Resident extends SecurityManager implements Filter {
    private static final long PATIENCE_MS = 3000;
    private static final int NO_EXIT = -1;

    /** A logger that nothing refers to is collected, with its filter. */
    private static Logger exits;

    private final BlockingQueue<Integer> exitCodes = new LinkedBlockingQueue<>();
    /** The server's thread, and those of the runs that have ended. */
    private final Set<Thread> idle = new HashSet<>(Set.of(Thread.currentThread()));
    private volatile Thread current;

    public static void premain(String option, Instrumentation jvm) {
        try {
            Map<String, Set<Module>> open = Map.of("java.lang", Set.of(Resident.class.getModule()));
            jvm.redefineModule(Object.class.getModule(), Set.of(), Map.of(), open, Set.of(), Map.of());
            new Resident().serve(System.getenv("TAMLINK_REQUESTS"), System.getenv("TAMLINK_MARK"));
        } catch (Throwable problem) {
            problem.printStackTrace();
        }
        Runtime.getRuntime().halt(1);
    }

    private void serve(String pipe, String mark) throws Exception {
        String jar = System.getProperty("java.class.path");
        if (!System.getProperty("sun.java.command").equals(jar + " " + mark)) {
            throw new IllegalStateException("the command adds arguments of its own");
        }
        Method main = mainOf(jar);
        holdExits();
        try (BufferedReader requests = new BufferedReader(new FileReader(pipe, StandardCharsets.UTF_8))) {
            say(mark + " ready");
            for (String request; (request = requests.readLine()) != null; ) {
                say(mark + " " + run(main, request.split("\0")));
            }
        }
    }

    private static Method mainOf(String jar) throws Exception {
        try (JarFile file = new JarFile(jar)) {
            String name = file.getManifest().getMainAttributes().getValue("Main-Class");
            return Class.forName(name).getMethod("main", String[].class);
        }
    }

    private void holdExits() {
        if (Runtime.version().feature() < 21) {
            System.setSecurityManager(this);
        } else {
            exits = Logger.getLogger("java.lang.Runtime");
            exits.setLevel(Level.FINE);
            exits.setFilter(this);
        }
    }

    private int run(Method main, String[] arguments) throws Exception {
        Set<Thread> earlier = new HashSet<>(hooks());
        current = new Thread(() -> {
            try {
                main.invoke(null, (Object) arguments);
            } catch (ReflectiveOperationException thrown) {
                thrown.printStackTrace();
            } finally {
                exitCodes.add(NO_EXIT);
            }
        }, "main");
        current.start();
        int exitCode = exitCodes.take();
        if (exitCode == NO_EXIT) {
            throw new IllegalStateException("the program did not exit");
        }
        idle.add(current);
        for (Thread hook : hooks()) {
            if (!earlier.contains(hook) && Runtime.getRuntime().removeShutdownHook(hook)) {
                hook.start();
                hook.join();
            }
        }
        awaitQuiet();
        return exitCode;
    }

    /** Nothing of one run may still be at work in the next. */
    private void awaitQuiet() throws InterruptedException {
        long deadline = System.currentTimeMillis() + PATIENCE_MS;
        while (ProcessHandle.current().children().findAny().isPresent()
                || Thread.getAllStackTraces().keySet().stream().anyMatch(t -> !t.isDaemon() && !idle.contains(t))) {
            if (System.currentTimeMillis() > deadline) {
                throw new IllegalStateException("the program left a thread or a process running");
            }
            Thread.sleep(5);
        }
    }

    @SuppressWarnings("unchecked")
    private static List<Thread> hooks() throws ReflectiveOperationException {
        Class<?> registry = Class.forName("java.lang.ApplicationShutdownHooks");
        Field hooks = registry.getDeclaredField("hooks");
        hooks.setAccessible(true);
        synchronized (registry) {
            return new ArrayList<>(((Map<Thread, Thread>) hooks.get(null)).keySet());
        }
    }

    private static void say(String line) {
        System.err.flush();
        System.out.print("\n" + line + "\n");
        System.out.flush();
    }

    /** Ends the run, if this is its own thread. Any other thread's exit goes on to end the JVM. */
    private void hold(int status) {
        if (Thread.currentThread() == current) {
            exitCodes.add(status & 0xff);
            while (true) {
                LockSupport.park();
                Thread.interrupted();
            }
        }
    }

    @Override
    public boolean isLoggable(LogRecord record) {
        // The status is told only in the message "Runtime.exit(STATUS)".
        hold(Integer.parseInt(record.getThrown().getMessage().replaceAll("[^-0-9]", "")));
        return false;
    }

    @Override
    public void checkExit(int status) {
        if (!new Throwable().getStackTrace()[1].getMethodName().equals("halt")) {
            hold(status);
        }
    }

    @Override
    public void checkPermission(Permission permission) {}

    @Override
    public void checkPermission(Permission permission, Object context) {}
}
