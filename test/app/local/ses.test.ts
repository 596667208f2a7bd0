import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { sesServer } from '../../../lib/app/local/ses.ts';
import { sendBulkEmail } from '../../../lib/platform/aws/ses.ts';
import { removeScratch, scratchFolder } from '../../support/scratch.ts';

afterAll(removeScratch);

test("an email becomes a file, and the simulator's address bounces with its tags", async () => {
  const [folder, events] = [scratchFolder(), []];
  const server = sesServer(folder, (event) => events.push(event));
  vi.stubEnv('AWS_ENDPOINT_URL_SESV2', await listen(server, 0));
  onTestFinished(() => close(server).then(() => vi.unstubAllEnvs()));
  const results = await sendBulkEmail({
    FromEmailAddress: 'hello@acme.com',
    DefaultContent: { Template: { TemplateContent: { Subject: 'Hi {{name}}', Text: 'Dear {{name}}' } } },
    BulkEmailEntries: ['ann@example.com', 'bounce+1@simulator.amazonses.com'].map((address, index) => ({
      Destination: { ToAddresses: [address] },
      ReplacementEmailContent: { ReplacementTemplate: { ReplacementTemplateData: '{"name": "Zoë"}' } },
      ReplacementTags: [{ Name: 'tributary', Value: `token${index}` }],
    })),
  });
  expect(results).toMatchObject([{ Status: 'SUCCESS' }, { Status: 'SUCCESS' }]);
  expect(readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'))).toContainEqual(
    expect.stringMatching(/^To: ann@example.com\nSubject: Hi Zoë\n.*\n\nDear Zoë\n/ms),
  );
  expect(events).toMatchObject([
    { source: 'aws.ses', detail: { bounce: { bounceType: 'Permanent' }, mail: { tags: { tributary: ['token1'] } } } },
  ]);
});
