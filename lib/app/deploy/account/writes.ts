import type { Stack } from '@aws-sdk/client-cloudformation';
import { SSMClient } from '@aws-sdk/client-ssm';
import { describeError } from '../../../core/errors.ts';
import { copySecrets, writeSecret } from '../secrets.ts';
import { type DeployTarget, visitAccount } from './account.ts';
import { type Log, lineOf } from './approve.ts';
import { createLinkedRoles } from './roles.ts';
import { mayTakeUpdate, readStack } from './stack.ts';

/** What a deploy writes outside its stack, and which CloudFormation therefore does not roll back. */
export interface Writes {
  make(): Promise<void>;
  /** Called once the stack has taken the update, after which nothing is taken back. */
  keep(): void;
  /**
   * Restores the earlier secrets after a failed deploy. Otherwise the old code would be left with the new secrets, one
   * of which may be why the deploy failed.
   */
  takeBack(): Promise<void>;
}

/** With the SDK's backoff, this many attempts outlast about half a minute of throttling. */
const WRITE_ATTEMPTS = 8;

export function writesOf(place: DeployTarget, log: Log): Writes {
  const ssm = new SSMClient({ ...place.aws, maxAttempts: WRITE_ATTEMPTS });
  const replaced = new Map<string, string>();
  let before: Stack | undefined;

  return {
    async make() {
      for (const finding of await createLinkedRoles(visitAccount(place)))
        log[finding.status === 'ok' ? 'notice' : 'warning'](lineOf(finding));
      before = await readStack(visitAccount(place)).catch(() => undefined);
      await copySecrets(ssm, place.project, place.stage, place.variables, replaced);
    },

    keep: () => replaced.clear(),

    async takeBack() {
      if (replaced.size === 0) return;
      const names = [...replaced.keys()].join(', ');
      if (await mayTakeUpdate(visitAccount(place), before).catch(() => true))
        return log.warning(`The update may have gone on, so these secrets keep their new values: ${names}`);
      for (const [name, value] of replaced) {
        await writeSecret(ssm, name, value).then(
          () => log.warning(`${name} has its earlier value again, since the deploy failed.`),
          (error) => log.warning(`The stack is left with a secret of the failed deploy. ${describeError(error)}`),
        );
      }
    },
  };
}
