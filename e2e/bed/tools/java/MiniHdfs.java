import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** A name node and a data node on loopback. Arguments: the data folder and the WebHDFS port. */
public class MiniHdfs {
    public static void main(String[] args) throws Exception {
        Configuration configuration = new Configuration();
        // Small, so that a test needs few files to see a second page.
        configuration.setInt("dfs.ls.limit", 20);
        configuration.set("dfs.datanode.hostname", "127.0.0.1");
        new MiniDFSCluster.Builder(configuration, new File(args[0]))
                .nameNodeHttpPort(Integer.parseInt(args[1]))
                .build()
                .waitActive();
        System.out.println("HDFS is ready");
        Thread.currentThread().join();
    }
}
