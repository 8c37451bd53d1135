import org.apache.flink.client.deployment.application.ApplicationClusterEntryPoint;
import org.apache.flink.client.deployment.application.ApplicationConfiguration;
import org.apache.flink.client.program.DefaultPackagedProgramRetriever;
import org.apache.flink.client.program.PackagedProgram;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.GlobalConfiguration;
import org.apache.flink.runtime.resourcemanager.StandaloneResourceManagerFactory;

/**
 * An application's JobManager that takes its job from the configuration alone, as in native mode, but asks for no Pods.
 * Flink's standalone entry point would overwrite the configured claim mode and restore path.
 */
public class NativeApplication extends ApplicationClusterEntryPoint {
    private NativeApplication(Configuration configuration, PackagedProgram program) {
        super(configuration, program, StandaloneResourceManagerFactory.getInstance());
    }

    public static void main(String[] args) throws Exception {
        Configuration configuration = GlobalConfiguration.loadConfiguration();
        ApplicationConfiguration job = ApplicationConfiguration.fromConfiguration(configuration);
        PackagedProgram program = DefaultPackagedProgramRetriever.create(
                        null, job.getApplicationClassName(), job.getProgramArguments(), configuration)
                .getPackagedProgram();
        configureExecution(configuration, program);
        runClusterEntrypoint(new NativeApplication(configuration, program));
    }
}
