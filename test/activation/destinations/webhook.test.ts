import { startReceiver } from '../../support/receiver.ts';
import { SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { testContract } from './contract.ts';

const ANSWERS = { throttle: [429, { 'retry-after': '120' }], outage: 503, lost_answer: 'lost' };

testContract(useServices(), async () => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  function members() {
    const emails = new Map();
    for (const { type, data } of receiver.accepted) {
      for (const { id, traits } of data.profiles ?? []) {
        if (type === 'segment.entered') emails.set(id, traits.email);
        else emails.delete(id);
      }
    }
    return emails;
  }
  return {
    settings: { type: 'webhook', url: receiver.url, secret: 'env:APP', batch_size: 3 },
    keyOf: (email) => email,
    held: () => members().values(),
    heldIds: () => [...members().keys()],
    writes: () => receiver.attempts.length,
    inject: (fault) => receiver.answers.push(ANSWERS[fault]),
    refuse: (email) => receiver.refused.push(email),
    keep(email) {
      receiver.refused.push(email);
      return () => receiver.refused.pop();
    },
    stop: receiver.stop,
  };
});
