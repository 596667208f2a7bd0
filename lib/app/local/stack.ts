import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describeError } from '../../core/errors.ts';
import { openDatabase } from '../../platform/db/database.ts';
import { buildConsole } from '../console/build.ts';
import type { Project } from '../project/schema.ts';
import { fitToQuota } from '../service/concurrency.ts';
import { type Cloud, CREDENTIALS, REGION, startCloud } from './cloud.ts';
import { withQuota } from './concurrency.ts';
import { claimDataFolder } from './data-folder.ts';
import { announce, type LocalStack } from './discovery.ts';
import { putEventsServer } from './event-bridge.ts';
import { functionLog } from './function-log.ts';
import { startFunctions } from './functions.ts';
import { type Backend, gateway } from './gateway.ts';
import { USER_COMMANDS } from './launch.ts';
import { wakeLine } from './line.ts';
import { close, listen } from './loopback.ts';
import { startPostgres } from './postgres.ts';
import { sourceSchedules } from './schedules.ts';
import { sesServer, wireFeedback } from './ses.ts';
import { startTopics, topicArn } from './topics.ts';
import { startTriggers } from './triggers.ts';
import { readWiring, type Wiring } from './wiring.ts';

export interface StackOptions {
  project: Project;
  /** The value of each `env:` secret. */
  secrets: Record<string, string>;
  dataDir: string;
  port: number;
  /** A server to use in place of the embedded one. */
  databaseUrl?: string;
  /** Lambda's quota of invocations at once. The stack is fitted to it as a deploy would be. */
  concurrency?: number;
  warn(message: string): void;
}

/** Starts the whole platform on loopback. Whatever has started is in `cleanup`, even if a later part fails to. */
export async function startStack(options: StackOptions, cleanup: AsyncDisposableStack): Promise<LocalStack> {
  const { project, dataDir, concurrency, warn } = options;
  const onError = (error: unknown): void => warn(describeError(error));
  const wiring = readWiring(undefined, (service) =>
    fitToQuota(service, project, concurrency ?? Number.POSITIVE_INFINITY),
  );
  wiring.schedules.push(...sourceSchedules(project));
  wireFeedback(wiring);
  cleanup.defer(claimDataFolder(dataDir));

  let backend: Backend | undefined;
  const front = createServer(
    { keepAliveTimeout: 120_000 },
    gateway(() => backend),
  );
  const url = await listen(front, options.port);
  cleanup.defer(() => close(front));

  const postgres = options.databaseUrl ? undefined : await startPostgres(join(dataDir, 'postgres'));
  cleanup.defer(() => postgres?.stop());
  const cloud = await startCloud(dataDir, wiring);
  cleanup.defer(cloud.stop);
  const subscribers = await startTopics(cloud, wiring.topics, dataDir);
  const bus = putEventsServer((name, event) => triggers.publish(name, event));
  const busUrl = await listen(bus, 0);
  cleanup.defer(() => close(bus));
  const ses = sesServer(join(dataDir, 'emails'), (event) => triggers.publish('default', event));
  const sesUrl = await listen(ses, 0);
  cleanup.defer(() => close(ses));

  const bundle = join(dataDir, 'tributary.json');
  writeFileSync(bundle, JSON.stringify(project));
  await buildConsole(join(dataDir, 'console'));
  const environment = {
    ...options.secrets,
    ...awsEnvironment(wiring, cloud, busUrl),
    AWS_ENDPOINT_URL_SESV2: sesUrl,
    SES_CONFIGURATION_SET: 'local',
    PUBLIC_URL: url,
    DATABASE_URL: postgres?.url ?? options.databaseUrl ?? '',
    TRIBUTARY_BUNDLE: bundle,
    TRIBUTARY_CONSOLE: join(dataDir, 'console'),
    TRIBUTARY_COMMAND: USER_COMMANDS.tributary,
    LOCAL_SPARK_FOLDER: join(dataDir, 'spark'),
  };
  // The user's own AWS settings must not reach the functions.
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_')));
  const onLog = functionLog(join(dataDir, 'functions.log'), warn);
  const functions = withQuota(
    startFunctions(wiring, { ...inherited, ...environment, TMPDIR: join(dataDir, 'tmp') }, onLog),
    concurrency,
  );
  cleanup.defer(functions.stop);

  const db = openDatabase(async () => ({ connectionString: environment.DATABASE_URL }));
  cleanup.defer(db.close);
  const wake = (): Promise<boolean> => wakeLine(db, triggers.publish, wiring.environment);
  const triggers = startTriggers(wiring, cloud, functions, subscribers, wake, onError);
  cleanup.defer(triggers.stop);
  await functions.invoke('migrate', {});
  triggers.consume();

  cleanup.defer(announce({ url, environment }, dataDir));
  backend = { routes: wiring.routes, functions, triggers, onError };
  cleanup.defer(() => {
    backend = undefined;
  });
  return { url, environment };
}

function awsEnvironment({ environment, queues, topics }: Wiring, cloud: Cloud, busUrl: string): Record<string, string> {
  const addresses = new Map([
    ...queues.map(({ name }) => [name, cloud.queueUrl(name)] as const),
    ...topics.map((name) => [name, topicArn(name)] as const),
  ]);
  return {
    ...Object.fromEntries(Object.entries(environment).map(([name, value]) => [name, addresses.get(value) ?? value])),
    AWS_REGION: REGION,
    AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_ENDPOINT_URL: cloud.endpoint,
    AWS_ENDPOINT_URL_S3: cloud.endpoint,
    AWS_ENDPOINT_URL_SNS: cloud.endpoint,
    AWS_ENDPOINT_URL_EVENTBRIDGE: busUrl,
  };
}
