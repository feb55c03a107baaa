import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';

interface Parent {
  children?: ComponentChildren;
}

interface HeadingProps extends Parent {
  title: string;
  /** A line under the title. */
  detail?: ComponentChildren;
}

/** Begins a view, and names the tab after it. Its children are the view's actions. */
export function Heading({ title, detail, children }: HeadingProps): VNode {
  useEffect(() => {
    document.title = `${title} · Espalier`;
  }, [title]);
  return (
    <div class="heading">
      <div>
        <h1>{title.split(/(?<=\.)/).flatMap((piece) => [piece, <wbr />])}</h1>
        {detail && <div class="detail">{detail}</div>}
      </div>
      {children && <div class="actions">{children}</div>}
    </div>
  );
}

interface CardProps extends Parent {
  title: string;
  note?: ComponentChildren;
}

export function Card({ title, note, children }: CardProps): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {note && <div class="note">{note}</div>}
      </header>
      {children}
    </section>
  );
}

/** A name and its value, within a `dl`. */
export function Fact({ name, children }: Parent & { name: string }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

export function Empty({ title, children }: Parent & { title: string }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

type Tone = 'good' | 'bad' | 'warn' | 'plain';

export function Badge({ tone, children }: Parent & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Field({ label, hint, children }: Parent & { label: string; hint?: string }): VNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is the child.
    <label class="field">
      <span>
        {label} {hint && <code>{hint}</code>}
      </span>
      {children}
    </label>
  );
}

/** For inputs that take keys, hashes and numbers, which a browser must not correct. */
export const VERBATIM = { autocomplete: 'off', autocapitalize: 'off', autocorrect: 'off', spellcheck: false } as const;

/** Runs `handle` with the form's fields, in place of sending them. */
export function submitting(handle: (field: (name: string) => string) => unknown) {
  return (event: Event & { currentTarget: HTMLFormElement }): void => {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    handle((name) => String(fields.get(name) ?? ''));
  };
}
