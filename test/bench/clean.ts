import { cleanFile } from '../../lib/pipeline/clean/clean.ts';
import { readLines } from '../../lib/records/raw/raw-file.ts';
import { newTenant } from '../support/tenant.ts';
import { count, elapsed, report, sideBySide } from './measure.ts';
import { FILE, orderMessages, sealMessages } from './orders.ts';

export default async function clean(services) {
  const tenant = await newTenant(services);
  const key = await sealMessages(tenant, orderMessages(tenant));

  async function onlyParse() {
    for await (const lines of readLines(tenant.platform.raw, key))
      for (const line of lines) JSON.parse(JSON.parse(line).body);
  }
  const [ours, baseline] = await sideBySide(
    5,
    () =>
      elapsed(() =>
        cleanFile(
          tenant.platform,
          { tenant: tenant.name, lane: tenant.name },
          { id: 1, key, records: FILE },
          { outputs: [], counts: {} },
        ),
      ),
    () => elapsed(onlyParse),
  );
  const rate = (seconds) => `${count(FILE / seconds)} records/s`;
  report(
    'clean: raw file to Parquet, against only unzipping it and parsing each line and body',
    rate(ours),
    rate(baseline),
    baseline / ours,
    { atLeast: 0.5 },
  );
}
