import type { FunctionComponent, VNode } from 'preact';
import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import { Facts } from './data/facts.ts';
import { readFacts } from './data/node.ts';
import { asError, useCall, useQuery } from './data/query.ts';
import { useStore } from './data/store.ts';
import { Header } from './header.tsx';
import { Empty, Heading } from './parts/layout.tsx';
import { Loaded, Problem } from './parts/loaded.tsx';
import { href, type Route, route } from './route.ts';
import { AccountView } from './views/account/view.tsx';
import { BlockView } from './views/block/view.tsx';
import { CallView } from './views/call/view.tsx';
import { DevnetView } from './views/devnet.tsx';
import { ExtrinsicView } from './views/extrinsic.tsx';
import { MapView } from './views/map/view.tsx';
import { MapsView } from './views/maps.tsx';
import { Overview } from './views/overview/view.tsx';
import { PoolView } from './views/pool.tsx';
import { SearchView } from './views/search.tsx';

/** A name that ends in `/` takes a subject. */
const VIEWS = new Map<string, FunctionComponent<Route>>([
  ['', Overview],
  ['maps', MapsView],
  ['maps/', MapView],
  ['block/', BlockView],
  ['extrinsic/', ExtrinsicView],
  ['account/', AccountView],
  ['pool', PoolView],
  ['call', CallView],
  ['devnet', DevnetView],
  ['search', SearchView],
]);

function NoSuchPage(): VNode {
  return (
    <>
      <Heading title="Page not found" />
      <Empty title="The explorer has no page at this address">
        Try the search box, or go to the <a href={href('')}>overview</a>.
      </Empty>
    </>
  );
}

function View(current: Route): VNode {
  const [thrown, retry] = useErrorBoundary((error) => reportError(error));
  const Shown = VIEWS.get(current.view + (current.subject && '/')) ?? NoSuchPage;
  if (!thrown) return <Shown {...current} />;
  return <Problem error={new Error(`this view could not be drawn: ${asError(thrown).message}`)} retry={retry} />;
}

function useReloadOnUpgrade(reload: () => void, runtime: object | undefined): void {
  const id = JSON.stringify(runtime);
  const seen = useRef(id);
  useEffect(() => {
    if (seen.current !== undefined && seen.current !== id) reload();
    seen.current = id ?? seen.current;
  }, [id]);
}

export function App(): VNode {
  const current = useStore(route);
  const facts = useQuery('facts', readFacts);
  const status = useCall('node_v1_status', {}, 'poll').data?.result;
  useReloadOnUpgrade(facts.reload, status?.runtime);
  const main = useRef<HTMLElement>(null);
  const page = `${current.view}/${current.subject}`;
  const lastPage = useRef(page);

  // As a real page load would: start at the top, and let the keyboard go on from the new content.
  useLayoutEffect(() => {
    if (lastPage.current === page) return;
    lastPage.current = page;
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [page]);

  return (
    <Facts.Provider value={facts.data}>
      <Header view={current.view} facts={facts.data} status={status} onSkip={() => main.current?.focus()} />
      <main ref={main} tabIndex={-1}>
        <Loaded query={facts}>{() => <View key={page} {...current} />}</Loaded>
      </main>
      <footer>
        <span>Espalier {facts.data?.version}</span>
        <a href="docs">API reference</a>
      </footer>
    </Facts.Provider>
  );
}
