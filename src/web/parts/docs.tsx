import type { VNode } from 'preact';

/** Docs are Markdown with hard line breaks. Only their paragraphs and code spans are kept, and all stays text. */
function Paragraph({ text }: { text: string }): VNode {
  const lines = text.replace(/^#+ /gm, '').replace(/\n(?!\s*[-*] )\s*/g, ' ');
  return <>{lines.split('`').map((piece, index) => (index % 2 ? <code>{piece}</code> : piece))}</>;
}

function paragraphsOf(docs: string): string[] {
  return docs
    .split(/\n\s*\n/)
    .map((paragraph) => paragraph.trim())
    .filter(Boolean);
}

/** The first paragraph alone, within a line. */
export function DocsSummary({ docs }: { docs: string }): VNode {
  return <Paragraph text={paragraphsOf(docs)[0] ?? ''} />;
}

/** The runtime's own words: the first paragraph, and the others on request. */
export function Docs({ docs = '' }: { docs?: string }): VNode | null {
  const [first, ...others] = paragraphsOf(docs);
  if (first === undefined) return null;
  return (
    <div class="docs">
      <p>
        <Paragraph text={first} />
      </p>
      {others.length > 0 && (
        <details>
          <summary>More</summary>
          {others.map((text) => (
            <p>
              <Paragraph text={text} />
            </p>
          ))}
        </details>
      )}
    </div>
  );
}
