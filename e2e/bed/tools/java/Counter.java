import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.util.ratelimit.RateLimiterStrategy;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;

/** Counts records by key and writes down the counts of key 0. Keeps to the API that Flink 1.20 and 2.x share. */
public class Counter {
    private static final int KEYS = 4;
    private static final int RECORDS_PER_SECOND = 40;

    public static void main(String[] args) throws Exception {
        Map<String, String> options = parse(args);
        int bytesPerKey = Integer.parseInt(options.getOrDefault("--state-bytes", "0")) / KEYS;
        CountFile file = new CountFile(options.get("--out"));
        awaitFile(options.get("--submit-after-file"));
        Count count = new Count(file, bytesPerKey, new Faults(options));
        finish(keyedSource().map(count).uid("counter").name("counter"), options);
    }

    static void awaitFile(String path) throws InterruptedException {
        while (path != null && !Files.exists(Path.of(path))) {
            Thread.sleep(50);
        }
    }

    static Map<String, String> parse(String[] args) {
        Map<String, String> options = new HashMap<>();
        for (int i = 0; i + 1 < args.length; i += 2) {
            options.put(args[i], args[i + 1]);
        }
        return options;
    }

    static KeyedStream<Long, Long> keyedSource() {
        DataGeneratorSource<Long> source = new DataGeneratorSource<>(
                index -> index % KEYS, Long.MAX_VALUE, RateLimiterStrategy.perSecond(RECORDS_PER_SECOND), Types.LONG);
        return StreamExecutionEnvironment.getExecutionEnvironment()
                .fromSource(source, WatermarkStrategy.noWatermarks(), "source")
                .uid("source")
                .keyBy(key -> key, Types.LONG);
    }

    /** Adds the extra operators and the sink, and runs the job. */
    static void finish(DataStream<Long> stream, Map<String, String> options) throws Exception {
        int extraOperators = Integer.parseInt(options.getOrDefault("--extra-operators", "0"));
        for (int i = 0; i < extraOperators; i++) {
            String uid = "extra-" + i;
            if (!uid.equals(options.get("--without"))) {
                stream = stream.map(new HoldState()).uid(uid).name(uid);
            }
        }
        stream.sinkTo(new DiscardingSink<>()).uid("sink");
        stream.getExecutionEnvironment().execute("counter");
    }

    /** Lines of "RUN count N" and "RUN snapshot CHECKPOINT_ID N". Each start of the task is a new run. */
    static class CountFile implements Serializable {
        private final String path;
        private transient String run;
        private transient long lastCount;

        CountFile(String path) {
            this.path = path;
        }

        void count(long count) {
            if (run == null) {
                run = Long.toHexString(ThreadLocalRandom.current().nextLong());
            }
            lastCount = count;
            append("count " + count);
        }

        void snapshot(long checkpointId) {
            // Only the subtask that owns key 0 has a run.
            if (run != null) {
                append("snapshot " + checkpointId + " " + lastCount);
            }
        }

        private void append(String line) {
            if (path == null) {
                return;
            }
            try {
                Files.writeString(
                        Path.of(path), run + " " + line + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    /** The ways in which a test can make the counting task go wrong. */
    static class Faults implements Serializable {
        private static final long MILLIS_UNTIL_FAILURE = 2000;

        private final boolean broken;
        private final String initializeAfterFile;
        private final String oldestPositionFile;
        private transient Long oldestPosition;
        private transient long failAt;

        Faults(Map<String, String> options) {
            broken = Boolean.parseBoolean(options.get("--broken"));
            initializeAfterFile = options.get("--initialize-after-file");
            oldestPositionFile = options.get("--oldest-position-file");
        }

        void initialize() throws InterruptedException {
            if (broken) {
                throw new IllegalStateException("This version of the job is broken");
            }
            awaitFile(initializeAfterFile);
        }

        /** True if the run cannot go on from this count. It has to stay there, or restarts would creep past the gap. */
        boolean isLost(long position) throws IOException {
            if (oldestPosition == null) {
                boolean isSet = position > 0 && oldestPositionFile != null && Files.exists(Path.of(oldestPositionFile));
                oldestPosition = isSet ? Long.parseLong(Files.readString(Path.of(oldestPositionFile)).trim()) : 0;
                failAt = System.currentTimeMillis() + MILLIS_UNTIL_FAILURE;
            }
            if (position < oldestPosition && System.currentTimeMillis() >= failAt) {
                throw new IOException(
                        "The source no longer has position " + position + ". Its oldest is " + oldestPosition);
            }
            return position < oldestPosition;
        }
    }

    static class Count extends RichMapFunction<Long, Long> implements CheckpointedFunction {
        private final CountFile file;
        private final int bytesPerKey;
        private final Faults faults;
        private transient ValueState<Long> count;
        private transient ValueState<byte[]> ballast;

        Count(CountFile file, int bytesPerKey, Faults faults) {
            this.file = file;
            this.bytesPerKey = bytesPerKey;
            this.faults = faults;
        }

        @Override
        public void open(OpenContext context) throws InterruptedException {
            faults.initialize();
            count = getRuntimeContext().getState(new ValueStateDescriptor<>("count", Types.LONG));
            ballast = getRuntimeContext().getState(new ValueStateDescriptor<>("ballast", byte[].class));
        }

        @Override
        public Long map(Long key) throws IOException {
            Long previous = count.value();
            if (key == 0 && faults.isLost(previous == null ? 0 : previous)) {
                return previous;
            }
            if (previous == null) {
                // Random, so that compression does not shrink it.
                byte[] bytes = new byte[bytesPerKey];
                ThreadLocalRandom.current().nextBytes(bytes);
                ballast.update(bytes);
            }
            long next = previous == null ? 1 : previous + 1;
            count.update(next);
            if (key == 0) {
                file.count(next);
            }
            return next;
        }

        @Override
        public void initializeState(FunctionInitializationContext context) {}

        @Override
        public void snapshotState(FunctionSnapshotContext context) {
            file.snapshot(context.getCheckpointId());
        }
    }

    /** Passes records on, and gives every snapshot one more piece of operator state per subtask. */
    static class HoldState implements MapFunction<Long, Long>, CheckpointedFunction {
        private transient ListState<Long> state;

        @Override
        public Long map(Long value) {
            return value;
        }

        @Override
        public void initializeState(FunctionInitializationContext context) throws Exception {
            state = context.getOperatorStateStore().getListState(new ListStateDescriptor<>("held", Types.LONG));
        }

        @Override
        public void snapshotState(FunctionSnapshotContext context) throws Exception {
            state.update(List.of(context.getCheckpointId()));
        }
    }
}
