import { fork } from 'node:child_process';
import { once } from 'node:events';
import { assetPath } from '../../core/assets.ts';
import type { StartTask } from '../../platform/aws/tasks.ts';
import { NODE_FLAGS } from './launch.ts';

/** Stands in for Fargate. The task ends with its channel to this process, and so with the stack. */
export const startChildTask: StartTask = async ({ tenant, source }) => {
  await once(fork(assetPath('functions/extract-task.ts'), [tenant, source], { execArgv: NODE_FLAGS }), 'spawn');
};
