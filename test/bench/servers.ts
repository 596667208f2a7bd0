// The servers run in a process of their own, so that their work is not counted as ours.
import { startPostgres } from '../../lib/app/local/postgres.ts';
import { scratchFolder } from '../support/scratch.ts';
import { startBareCloud } from '../support/services.ts';

const [postgres, cloud] = [await startPostgres(scratchFolder()), await startBareCloud()];
process.send({ postgresUrl: postgres.url, endpoint: cloud.endpoint });
process.on('SIGINT', () => {});
process.on('disconnect', async () => {
  await postgres.stop();
  process.exit();
});
