import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/** Threads that race, allocate and read the clock. On Etalon every run prints the same bytes. */
final class Threads {
    private Threads() {
    }

    public static void main(String[] arguments) throws InterruptedException {
        ConcurrentLinkedQueue<String> log = new ConcurrentLinkedQueue<>();
        List<Thread> threads = new ArrayList<>();
        for (int number = 0; number < 8; number++) {
            threads.add(new Thread(() -> {
                for (int round = 0; round < 20; round++) {
                    int sum = IntStream.range(0, 20_000).mapToObj(Integer::toString).mapToInt(String::hashCode).sum();
                    log.add(Thread.currentThread().getName() + " " + System.nanoTime() + " " + sum);
                    LockSupport.parkNanos((long) (Math.random() * 1e6));
                }
            }));
        }
        threads.forEach(Thread::start);
        for (Thread thread : threads) {
            thread.join();
        }
        log.forEach(System.out::println);
    }
}
