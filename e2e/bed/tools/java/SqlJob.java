import java.io.File;
import java.util.Arrays;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.util.ratelimit.RateLimiterStrategy;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.table.api.StatementSet;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;

/**
 * Runs SQL statements, with all INSERTs as one job. They can read the view `numbers`, whose `id` counts up from 1.
 *
 * <p>Arguments: a file whose existence makes the job idle, then the statements. The same statements give the same
 * graph, and so the same operator ids. One jar runs on Flink 1.20 and 2.2.
 */
public class SqlJob {
    public static void main(String[] args) {
        StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
        DataGeneratorSource<Long> ticks =
                new DataGeneratorSource<>(tick -> tick, Long.MAX_VALUE, RateLimiterStrategy.perSecond(10), Types.LONG);
        DataStream<Long> numbers = env.fromSource(ticks, WatermarkStrategy.noWatermarks(), "ticks")
                .uid("ticks")
                .transform("numbers", Types.LONG, new Numbers(args[0]))
                .uid("numbers");

        StreamTableEnvironment tables = StreamTableEnvironment.create(env);
        tables.createTemporaryView("numbers", tables.fromDataStream(numbers).as("id"));
        StatementSet inserts = tables.createStatementSet();
        for (String statement : Arrays.copyOfRange(args, 1, args.length)) {
            if (statement.startsWith("INSERT")) inserts.addInsertSql(statement);
            else tables.executeSql(statement);
        }
        inserts.execute();
    }

    /** Emits just ahead of each barrier, so that no savepoint is empty by chance: Paimon would not tag it. */
    static class Numbers extends AbstractStreamOperator<Long> implements OneInputStreamOperator<Long, Long> {
        private static final int ROWS_PER_CHECKPOINT = 10;

        private final String idleFile;
        private transient ListState<Long> state;
        private long last;

        Numbers(String idleFile) {
            this.idleFile = idleFile;
        }

        @Override
        public void initializeState(StateInitializationContext context) throws Exception {
            state = context.getOperatorStateStore().getListState(new ListStateDescriptor<>("last", Types.LONG));
            for (long restored : state.get()) last = restored;
        }

        @Override
        public void processElement(StreamRecord<Long> tick) {}

        @Override
        public void prepareSnapshotPreBarrier(long checkpointId) {
            if (new File(idleFile).exists()) return;
            for (int row = 0; row < ROWS_PER_CHECKPOINT; row++) output.collect(new StreamRecord<>(++last));
        }

        @Override
        public void snapshotState(StateSnapshotContext context) throws Exception {
            state.update(List.of(last));
        }
    }
}
