import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { deployedProject } from '../../../lib/app/deploy/secrets.ts';
import { readService } from '../../../lib/app/local/wiring.ts';

/** What note-calls.ts noted in a local stack's data folder: invocations with `seconds`, and calls with an `action`. */
export function notedIn(dataDir) {
  const log = join(dataDir, 'calls.log');
  return (existsSync(log) ? readFileSync(log, 'utf8').split('\n').filter(Boolean) : []).map((line) => JSON.parse(line));
}

/** Every pair of an action and a resource that a function's role allows in a template. */
export function grantsIn(resources) {
  const roles = Object.entries(resources).filter(
    ([, { Properties }]) => Properties?.Policies?.[0].PolicyName === 'access',
  );
  return roles.flatMap(([id, { Properties }]) =>
    Properties.Policies[0].PolicyDocument.Statement.flatMap(({ Action, Resource }) =>
      Action.flatMap((action) =>
        [Resource]
          .flat()
          .map((one) => ({ name: id.replace(/Role$/, '').toLowerCase(), action, resource: shortName(one) })),
      ),
    ),
  );
}

/** The configuration that a local stack runs with. */
const projectIn = (dataDir) => JSON.parse(readFileSync(join(dataDir, 'tributary.json'), 'utf8'));

/** The grants of the template that a deploy of the project would have. */
export function grantsFor(project, stage = 'local') {
  const service = readService();
  completeService(service, deployedProject(project, stage), stage);
  return grantsIn(service.resources.Resources);
}

export function deniedCalls(dataDir) {
  const grants = grantsFor(projectIn(dataDir));
  const calls = new Map(notedIn(dataDir).flatMap((call) => (call.action ? [[describe(call), call]] : [])));
  return [...calls.values()].filter((call) => !grants.some((grant) => allows(grant, call))).map(describe);
}

const describe = ({ name, action, resource }) => `${name} ${action} ${resource}`;

function allows({ name, action, resource }, call) {
  if (name !== call.name || action !== call.action) return false;
  return !call.resource || new RegExp(`^${resource.split('*').map(RegExp.escape).join('.*')}$`).test(call.resource);
}

function shortName(resource) {
  const written = resource.Ref ?? resource['Fn::GetAtt']?.[0] ?? resource['Fn::Sub'] ?? resource;
  return written.replace(/^\$\{(\w+)\.Arn\}/, '$1').replace(/^arn:.*AccountId\}:/, '');
}
