import java.io.BufferedReader;
import java.io.FileReader;
import java.lang.instrument.Instrumentation;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.security.Permission;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.jar.JarFile;

/**
 * An agent that makes `java -jar PROGRAM MARK` run the program's main method once per request.
 *
 * <p>A request is a line of the pipe TAMLINK_REQUESTS, with a NUL after each argument.
 * Each run ends as a process would: by System.exit, which is caught, and then its shutdown hooks.
 * The agent then prints MARK and the exit code. Whatever else happens ends the JVM.
 */
@SuppressWarnings("removal")
public final class Resident extends SecurityManager {
    private static final long PATIENCE_MS = 2000;

    private final Thread server = Thread.currentThread();
    private Integer exitCode;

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
        System.setSecurityManager(this);
        try (BufferedReader requests = new BufferedReader(new FileReader(pipe, StandardCharsets.UTF_8))) {
            say(mark + " ready");
            for (String request; (request = requests.readLine()) != null; ) {
                run(main, request.split("\0"));
                say(mark + " " + exitCode);
            }
        }
    }

    private static Method mainOf(String jar) throws Exception {
        try (JarFile file = new JarFile(jar)) {
            String name = file.getManifest().getMainAttributes().getValue("Main-Class");
            return Class.forName(name).getMethod("main", String[].class);
        }
    }

    private void run(Method main, String[] arguments) throws Exception {
        Set<Thread> earlier = new HashSet<>(hooks());
        exitCode = null;
        try {
            main.invoke(null, (Object) arguments);
        } catch (InvocationTargetException ended) {
            if (!(ended.getCause() instanceof SecurityException)) {
                throw ended;
            }
        }
        if (exitCode == null) {
            throw new IllegalStateException("the program did not exit");
        }
        for (Thread hook : hooks()) {
            if (!earlier.contains(hook) && Runtime.getRuntime().removeShutdownHook(hook)) {
                hook.start();
                hook.join();
            }
        }
        awaitQuiet();
    }

    /** Nothing of one run may still be at work in the next. */
    private void awaitQuiet() throws InterruptedException {
        long deadline = System.currentTimeMillis() + PATIENCE_MS;
        while (ProcessHandle.current().children().findAny().isPresent()
                || Thread.getAllStackTraces().keySet().stream().anyMatch(t -> t != server && !t.isDaemon())) {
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

    @Override
    public void checkExit(int status) {
        boolean halts = new Throwable().getStackTrace()[1].getMethodName().equals("halt");
        if (Thread.currentThread() == server && !halts) {
            exitCode = exitCode == null ? status & 0xff : exitCode;
            throw new SecurityException("exit");
        }
    }

    @Override
    public void checkPermission(Permission permission) {}

    @Override
    public void checkPermission(Permission permission, Object context) {}
}
