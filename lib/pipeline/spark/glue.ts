import {
  BatchStopJobRunCommand,
  EntityNotFoundException,
  GetJobRunCommand,
  GlueClient,
  StartJobRunCommand,
} from '@aws-sdk/client-glue';
import { assetPath } from '../../core/assets.ts';
import { type Bucket, upload } from '../../platform/aws/bucket.ts';
import type { SparkCluster } from './cluster.ts';
import { formatSettings } from './formats.ts';

/** Where resources/spark/glue.yml tells the job to find its script. */
const DRIVER_KEY = 'spark/run_models.py';
const FAILURES = ['FAILED', 'ERROR', 'TIMEOUT', 'STOPPED', 'EXPIRED'];

export function glueCluster(
  JobName: string,
  processed: Bucket,
  warehouse: string,
  client = new GlueClient(),
): SparkCluster {
  return {
    warehouse,

    async start({ folder, output, format }, settings) {
      // The driver is uploaded for each run, so that it is always of the same release as the plan.
      await upload(processed, DRIVER_KEY, assetPath('resources/spark/run_models.py'));
      const { JobRunId } = await client.send(
        new StartJobRunCommand({
          JobName,
          JobRunQueuingEnabled: true,
          WorkerType: settings?.worker_type,
          NumberOfWorkers: settings?.workers,
          Arguments: {
            '--folder': folder,
            '--output': output,
            ...(format && {
              '--datalake-formats': format,
              '--settings': JSON.stringify(formatSettings(format, warehouse, 'glue')),
            }),
          },
        }),
      );
      return JobRunId as string;
    },

    async state(RunId) {
      try {
        const state = (await client.send(new GetJobRunCommand({ JobName, RunId }))).JobRun?.JobRunState ?? '';
        if (!FAILURES.includes(state)) return { status: state === 'SUCCEEDED' ? 'succeeded' : 'running' };
        // Glue's own error message is left out, because it is Spark's and may quote a record.
        return { status: 'failed', reason: `The run ${RunId} of ${JobName} ended as ${state}. See its log in Glue.` };
      } catch (error) {
        if (error instanceof EntityNotFoundException) return { status: 'lost' };
        throw error;
      }
    },

    async stop(run) {
      await client.send(new BatchStopJobRunCommand({ JobName, JobRunIds: [run] }));
    },
  };
}
