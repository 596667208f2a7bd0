import { checkAccount } from '../../../../lib/app/deploy/account/checks.ts';
import { projectSchema } from '../../../../lib/app/project/schema.ts';

export const OWN_DATABASE = { url: 'env:DATABASE' };

export function placeOf({ database, variables, ...acme } = {}) {
  return {
    aws: { region: 'eu-south-1' },
    stage: 'blue',
    stackName: 'tributary-blue',
    project: projectSchema.parse({ database, tenants: { acme } }),
    variables: { DATABASE: 'postgres://db', ...variables },
  };
}

/** The findings that are not `ok`, a line each, and the limits. With `deploy: false`, those of `doctor`. */
export async function check({ deploy, deadlineMs = 60_000, ...settings } = {}) {
  const asked = deploy === false ? undefined : { asked: {}, auroraVersion: '17.7', isPackaged: false, ...deploy };
  const { findings, limits } = await checkAccount({ ...placeOf(settings), deploy: asked }, deadlineMs);
  const problems = findings.filter(({ status }) => status !== 'ok');
  return { problems: problems.map(({ status, subject, message }) => `${status} ${subject}: ${message}`), limits };
}

export function newLog() {
  const lines = [];
  const at = (level) => (text) => lines.push(`${level} ${text}`);
  return { lines, info: () => {}, notice: at('notice'), warning: at('warning') };
}
