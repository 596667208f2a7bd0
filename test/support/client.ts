import { methodOf, pathOf } from '../../lib/app/client/typed.ts';

/** The client that commands are given, over a tenant's own handler. `after` runs what an event would have woken. */
export function clientOver(tenant, after) {
  return async (name, input = {}) => {
    const body = input.body && JSON.parse(JSON.stringify(input.body));
    const answer = await tenant.call(methodOf(name), pathOf(name, input), { body });
    if (answer.body.error?.code) throw new Error(answer.body.error.message);
    await after[name]?.(answer.body);
    return answer.body;
  };
}
