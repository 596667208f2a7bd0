import { expect, test } from 'vitest';
import { addErasureCommands } from '../../../lib/app/cli/commands/erasures.ts';
import { addIdentityCommands } from '../../../lib/app/cli/commands/identity.ts';
import { erase } from '../../operations/privacy/erasing.ts';
import { commandsFor } from '../../support/commands.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];

test('the commands show who is affected, and say when they did less or more than was meant', async () => {
  const tenant = await newTenant(services);
  const customer = { id: 7, email: ANN, first_name: 'Ann' };
  await tenant.load(order(1, ANN, '10.00', { customer }), order(2, BOB, '20.00', { customer, name: '#1002' }));
  // A command waits for the merge that carries its decision out.
  tenant.platform.mergeQueue = { send: () => tenant.merge() };
  const run = await commandsFor(tenant, (program) => [addIdentityCommands(program), addErasureCommands(program)]);
  const { id, version } = await tenant.profile(ANN);

  expect(await run(`split ${id} email:${BOB} --dry-run`)).toMatch(/^Nothing was changed.*Warning: no order or event/s);
  expect(await run(`erase --email ${ANN} --dry-run`)).toMatch(RegExp(`${BOB}.*2 orders.*--if-version ${version}`, 's'));
  expect(await run(`split ${id} email:${BOB} --with-records --if-version ${version}`)).toMatch(
    /^Decision 1 \(split\) is applied.*1 order \(1\).*1 order \(#1002\), spent 20.00 USD/s,
  );
  await expect(run(`erase --profile ${id} --yes --if-version ${version}`)).rejects.toThrow('since you read it');

  expect(await run(`merge ${id} ${(await tenant.profile(BOB)).id}`)).toContain('Warning: it overrules decision 1');
  expect(await run('decisions undo 2')).toMatch(/^Decision 3 \(undo\) is applied.*Ann: profile/s);
  expect(await run(`decisions --profile ${id}`)).toMatch(/3 undo of 2 .*2 merge .*undone by 3/s);

  const nobody = await erase(tenant, { email: 'nobody@example.com' });
  expect(await run(`erasures ${nobody.id}`)).toContain('erased nobody');
  expect(await run('erasures')).not.toContain('succeeded');
});
