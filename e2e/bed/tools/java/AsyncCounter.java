import java.util.Map;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichFlatMapFunction;
import org.apache.flink.api.common.state.v2.ValueState;
import org.apache.flink.api.common.state.v2.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.util.Collector;

/** The counting job on the async state of Flink 2.x, which cannot write a canonical savepoint. */
public class AsyncCounter {
    public static void main(String[] args) throws Exception {
        Map<String, String> options = Counter.parse(args);
        Count count = new Count(new Counter.CountFile(options.get("--out")));
        Counter.finish(Counter.keyedSource().enableAsyncState().flatMap(count).uid("counter").name("counter"), options);
    }

    static class Count extends RichFlatMapFunction<Long, Long> implements CheckpointedFunction {
        private final Counter.CountFile file;
        private transient ValueState<Long> count;

        Count(Counter.CountFile file) {
            this.file = file;
        }

        @Override
        public void open(OpenContext context) {
            count = getRuntimeContext().getState(new ValueStateDescriptor<>("count", Types.LONG));
        }

        @Override
        public void flatMap(Long key, Collector<Long> out) {
            count.asyncValue().thenAccept(previous -> {
                long next = previous == null ? 1 : previous + 1;
                count.asyncUpdate(next);
                if (key == 0) {
                    file.count(next);
                }
                out.collect(next);
            });
        }

        @Override
        public void initializeState(FunctionInitializationContext context) {}

        @Override
        public void snapshotState(FunctionSnapshotContext context) {
            file.snapshot(context.getCheckpointId());
        }
    }
}
