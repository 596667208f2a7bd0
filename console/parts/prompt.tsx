import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useWork } from './actions.tsx';

interface Props {
  label: string;
  example: string;
  button: string;
  onAsk(words: string): Promise<void>;
}

/** An input for a line of plain language, which goes to the language model. */
export function Prompt({ label, example, button, onAsk }: Props): VNode {
  const [error, setError] = useState('');
  const [ask, isBusy] = useWork((words: string) => onAsk(words).then(() => undefined), setError);
  return (
    <>
      <form
        class="row"
        onSubmit={(event) => {
          event.preventDefault();
          setError('');
          void ask(String(new FormData(event.currentTarget).get('words')));
        }}
      >
        <input class="grow" name="words" aria-label={label} placeholder={example} maxLength={2000} required />
        <button type="submit" aria-busy={isBusy}>
          {button}
        </button>
      </form>
      {error && (
        <p class="notice bad" role="alert">
          {error}
        </p>
      )}
    </>
  );
}
