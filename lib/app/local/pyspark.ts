import { execFile, spawn } from 'node:child_process';
import { hash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, open, readdir, readFile, rename, stat } from 'node:fs/promises';
import { availableParallelism, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { assetPath } from '../../core/assets.ts';
import { TributaryError } from '../../core/errors.ts';
import type { RunRequest } from '../../pipeline/spark/cluster.ts';
import { formatSettings } from '../../pipeline/spark/formats.ts';

const REQUIREMENTS = 'resources/spark/requirements.txt';
const POM = 'resources/spark/pom.xml';
const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
const SMALL_JOB_BYTES = 2 ** 21;
const SHORT_JOB_BYTES = 2 ** 24;

const LOOPBACK = {
  'spark.ui.enabled': false,
  'spark.driver.host': '127.0.0.1',
  'spark.driver.bindAddress': '127.0.0.1',
};

/** Turns off the bookkeeping for a UI and for other sessions, of which there are none. */
const ONE_SESSION = {
  'spark.sql.ui.explainMode': 'simple',
  'spark.sql.artifact.isolation.enabled': false,
  'spark.python.sql.dataFrameDebugging.enabled': false,
};

const SHORT_JOB = {
  // Otherwise each sort and each join clears 64 MB, however few its rows.
  'spark.buffer.pageSize': '2m',
  // A short job ends before Java's optimising compiler has paid for itself. The sizes spare Java from growing step by
  // step.
  'spark.driver.extraJavaOptions':
    '-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -Xms1g -XX:MetaspaceSize=512m',
};

/** On a few records, planning and compiling are all the cost. */
const SMALL_JOB = {
  'spark.sql.shuffle.partitions': 1,
  'spark.sql.adaptive.enabled': false,
  'spark.sql.codegen.wholeStage': false,
  'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
  'spark.sql.autoBroadcastJoinThreshold': -1,
  'spark.databricks.delta.snapshotPartitions': 1,
};

export function warehouseIn(home: string): string {
  return resolve(home, 'tables');
}

/** Runs the driver, with the folder `root` standing for the bucket. */
export async function runPyspark(
  { folder, output, format }: RunRequest,
  { root, home, signal }: { root: string; home: string; signal: AbortSignal },
): Promise<void> {
  const python = await findPython();
  const bytes = await bytesIn(root);
  const settings = {
    'spark.master': 'local[*]',
    'spark.driver.memory': `${Math.max(1, Math.floor(totalmem() / 2 ** 32))}g`,
    'spark.sql.shuffle.partitions': availableParallelism(),
    // Delta's vacuum would otherwise list a folder in 10,000 tasks.
    'spark.sql.sources.parallelPartitionDiscovery.parallelism': availableParallelism(),
    'spark.local.dir': root,
    ...LOOPBACK,
    ...ONE_SESSION,
    ...(format && {
      ...formatSettings(format, warehouseIn(home), 'hadoop'),
      'spark.driver.extraClassPath': await findJars(),
    }),
    ...(bytes < SHORT_JOB_BYTES && SHORT_JOB),
    ...(bytes < SMALL_JOB_BYTES && SMALL_JOB),
  };
  await mkdir(home, { recursive: true });
  const logFile = join(home, 'spark.log');
  await using log = await open(logFile, 'w');
  const args = ['--root', root, '--folder', folder, '--output', output, '--settings', JSON.stringify(settings)];
  const child = spawn(python, [assetPath('resources/spark/run_locally.py'), ...args], {
    cwd: root,
    env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python },
    stdio: ['pipe', log.fd, log.fd],
    signal,
  });
  const [code] = await once(child, 'exit');
  if (code !== 0) throw new TributaryError('spark_failed', `Spark failed. Its log is ${logFile}.`);
}

/** The project's own Python if that has the pinned pyspark, or else one that is set up on first use. */
async function findPython(): Promise<string> {
  const { JAVA_HOME } = process.env;
  if (!(await succeeds(JAVA_HOME ? join(JAVA_HOME, 'bin/java') : 'java', '--version')))
    throw new TributaryError('no_java', 'Spark needs Java 17 or 21. Install it, or use --engine duckdb.');

  const pinned = /pyspark==(\S+)/.exec(await readFile(assetPath(REQUIREMENTS), 'utf8'))?.[1];
  const own = assetPath('.venv/bin/python');
  if (await succeeds(own, '-c', `from importlib.metadata import version; assert version("pyspark") == "${pinned}"`))
    return own;
  if (await succeeds(process.execPath, 'scripts/install-python.js', REQUIREMENTS, '.venv-spark'))
    return assetPath('.venv-spark/bin/python');
  const fix = `To see why, run "node scripts/install-python.js ${REQUIREMENTS} .venv-spark".`;
  throw new TributaryError(
    'no_python',
    `pyspark could not be installed. It needs Python 3.10 or later, with its venv module. ${fix}`,
  );
}

/** The class path of the table formats. Maven's own settings say where they come from. */
async function findJars(): Promise<string> {
  const folder = assetPath('.build', `spark-${hash('sha256', await readFile(assetPath(POM))).slice(0, 8)}`);
  if (!existsSync(folder)) {
    const part = `${folder}.${process.pid}`;
    if (
      !(await succeeds(
        'mvn',
        '--batch-mode',
        '-f',
        POM,
        COPY_DEPENDENCIES,
        '-DexcludeTransitive',
        `-DoutputDirectory=${part}`,
      ))
    )
      throw new TributaryError(
        'no_maven',
        `The jars in ${POM} could not be fetched. Install Maven, and check that it can reach a repository.`,
      );
    await rename(part, folder);
  }
  return join(folder, '*');
}

function succeeds(program: string, ...args: string[]): Promise<boolean> {
  return promisify(execFile)(program, args, { cwd: assetPath() }).then(
    () => true,
    () => false,
  );
}

async function bytesIn(folder: string): Promise<number> {
  let bytes = 0;
  for (const name of await readdir(folder, { recursive: true })) bytes += (await stat(join(folder, name))).size;
  return bytes;
}
