/** Calls each program from a large thread, and then from a small one that asks for its own stack. */
public class Host {
    private static final StringBuilder received = new StringBuilder();

    private static native int call(int number, boolean useCallerStack);

    private static void receive(byte[] bytes) {
        received.append(new String(bytes));
    }

    private static String callAll(long stackBytes, boolean useCallerStack) throws InterruptedException {
        Runnable work = () -> {
            for (int number = 0; number < 3; number++) {
                int status = call(number, useCallerStack);
                received.append("status " + status + "\n");
            }
        };
        received.setLength(0);
        Thread thread = new Thread(null, work, "host", stackBytes);
        thread.start();
        thread.join();
        return received.toString();
    }

    public static void main(String[] arguments) throws InterruptedException {
        System.load(arguments[0]);
        String onLarge = callAll(4 << 20, false), onSmall = callAll(256 << 10, true);
        System.out.print(onLarge.equals(onSmall) ? onLarge : "the two threads differ");
    }
}
