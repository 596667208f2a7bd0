import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { GlueClient } from '@aws-sdk/client-glue';
import { CREDENTIALS, REGION } from '../../../lib/app/local/cloud.ts';
import { close, listen, readBody } from '../../../lib/app/local/loopback.ts';

const WORKER_TYPES = ['G.1X', 'G.2X', 'G.4X', 'G.8X'];

/** Glue's runs of one job, which allows one at a time. The test ends them. */
export async function startGlue(jobName) {
  const runs = [];
  const refuse = (type) => {
    throw { __type: type, Message: type };
  };
  const runOf = (id) => runs.find(({ Id }) => Id === id) ?? refuse('EntityNotFoundException');
  const actions = {
    StartJobRun({ JobRunQueuingEnabled, WorkerType, NumberOfWorkers, Arguments }) {
      const isValid =
        WORKER_TYPES.includes(WorkerType) &&
        NumberOfWorkers >= 2 &&
        Object.entries(Arguments).every(([name, value]) => name.startsWith('--') && typeof value === 'string');
      if (!isValid) refuse('InvalidInputException');
      const isBusy = runs.some(({ JobRunState }) => JobRunState === 'RUNNING');
      if (isBusy && !JobRunQueuingEnabled) refuse('ConcurrentRunsExceededException');
      const Id = `jr_${randomBytes(32).toString('hex')}`;
      runs.push({ Id, JobRunState: isBusy ? 'WAITING' : 'RUNNING', NumberOfWorkers, Arguments });
      return { JobRunId: Id };
    },
    GetJobRun: ({ RunId }) => ({ JobRun: runOf(RunId) }),
    BatchStopJobRun({ JobRunIds }) {
      for (const id of JobRunIds) runOf(id).JobRunState = 'STOPPED';
      return { SuccessfulSubmissions: JobRunIds.map((JobRunId) => ({ JobName: jobName, JobRunId })) };
    },
  };
  const server = createServer(async (request, response) => {
    response.setHeader('content-type', 'application/x-amz-json-1.1');
    try {
      const input = JSON.parse(String(await readBody(request, 2 ** 20)));
      const action =
        actions[request.headers['x-amz-target'].replace('AWSGlue.', '')] ?? refuse('UnknownOperationException');
      if (input.JobName !== jobName) refuse('EntityNotFoundException');
      response.end(JSON.stringify(action(input)));
    } catch (error) {
      response.writeHead(400).end(JSON.stringify(error));
    }
  });
  const client = new GlueClient({ endpoint: await listen(server, 0), region: REGION, credentials: CREDENTIALS });
  return { runs, client, stop: () => close(server) };
}
