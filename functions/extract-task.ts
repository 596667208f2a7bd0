// Not a Lambda: the program of a Fargate task, and locally of a child process. Its arguments are a tenant and a source.
import { setTimeout as sleep } from 'node:timers/promises';
import { log, withLogFields } from '../lib/core/log.ts';
import { runToEnd } from '../lib/intake/extract/runner.ts';
import { readTaskProject } from '../lib/intake/extract/task-project.ts';
import { openBucket } from '../lib/platform/aws/bucket.ts';
import { openBus } from '../lib/platform/aws/bus.ts';
import { environment } from '../lib/platform/aws/environment.ts';
import { readSecret } from '../lib/platform/aws/secrets.ts';
import { connect } from '../lib/platform/db/connection.ts';

const [tenant = '', source = ''] = process.argv.slice(2);
process.on('disconnect', () => process.exit(1));

await withLogFields({ function_name: 'extract', tenant, source }, async () => {
  try {
    const project = await readTaskProject(openBucket(environment('SPOOL_BUCKET')), { tenant, source });
    const platform = {
      project,
      now: () => new Date(),
      sleep,
      secret: readSecret,
      fetch,
      db: connect(project.database?.url),
      bus: openBus(environment('EVENT_BUS')),
      raw: openBucket(environment('RAW_BUCKET')),
      journal: openBucket(environment('JOURNAL_BUCKET')),
      deadLetters: openBucket(environment('DEAD_LETTER_BUCKET')),
    };
    await runToEnd(platform, { tenant, source });
  } catch (error) {
    log.error('The task failed', error);
    process.exitCode = 1;
  }
});
process.exit();
