//! Does with subxt what the manual's example does not: `pay <backend> <url>`, and `launch <program>`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;
use subxt::backend::{ChainHeadBackend, LegacyBackend};
use subxt::dynamic::{self, At, Value};
use subxt::rpcs::RpcClient;
use subxt::transactions::TransactionStatus::*;
use subxt::{OnlineClient, PolkadotConfig};
use subxt_signer::sr25519::dev;

type Client = OnlineClient<PolkadotConfig>;
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// subxt's default backend falls back from one interface to another, which would hide a fault in either.
async fn connect(backend: &str, url: &str) -> Outcome<Client> {
    let rpc = RpcClient::from_url(url).await?;
    Ok(match backend {
        "legacy" => Client::from_backend(Arc::new(LegacyBackend::builder().build(rpc))).await?,
        "chainHead" => {
            Client::from_backend(Arc::new(ChainHeadBackend::builder().build_with_background_driver(rpc))).await?
        }
        _ => Client::from_rpc_client(rpc).await?,
    })
}

/// Pays Bob, and prints each block that the payment enters or leaves. Then prints his balance at the finalized block.
async fn pay(api: &Client) -> Outcome {
    let bob = dev::bob().public_key().to_address::<()>();
    let transfer = dynamic::transaction("Balances", "transfer_keep_alive", (bob, 12_345u128));
    let mut progress = api.tx().await?.sign_and_submit_then_watch_default(&transfer, &dev::alice()).await?;
    while let Some(status) = progress.next().await {
        match status? {
            Validated | Broadcasted => {}
            InBestBlock(block) => println!("inBlock {:?}", block.block_hash()),
            NoLongerInBestBlock => println!("retracted"),
            InFinalizedBlock(block) => {
                block.wait_for_success().await?;
                println!("finalized {:?}", block.block_hash());
            }
            Error { message } | Invalid { message } | Dropped { message } => return Err(message.into()),
        }
    }
    // The stream may begin with earlier blocks.
    let (finalized, mut blocks) = (api.at_current_block().await?.block_hash(), api.stream_blocks().await?);
    let block = loop {
        let block = blocks.next().await.ok_or("the finalized blocks have ended")??;
        if block.hash() == finalized {
            break block.at().await?;
        }
    };
    let accounts = dynamic::storage::<_, Value>("System", "Account");
    let account = block.storage().fetch(accounts, (dev::bob().public_key().0,)).await?.decode()?;
    println!("Bob has {}", account.at("data").at("free").ok_or("no free balance")?);
    Ok(())
}

/// A node that is killed when this is dropped.
struct Node(Child);

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn start(program: &str, log_filter: &str, flags: &str) -> Outcome<Node> {
    let mut command = Command::new(program);
    command.args(flags.split(' ')).env("RUST_LOG", log_filter);
    Ok(Node(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?))
}

/// subxt's tests start a node with these flags, and wait for these three lines among the first 100 on standard error.
/// They then close that pipe, and never read standard output. They restart the node by killing it.
async fn launch(program: &str) -> Outcome {
    // The folder's name comes from `mktemp`, with its line end.
    let kept = "--dev --alice --base-path=chain\n";
    let archive = "--blocks-pruning=archive-canonical --state-pruning=archive-canonical";
    let filter = "info,libp2p_tcp=debug,litep2p::tcp=debug";
    let mut node = start(program, filter, &format!("{kept} --port=0 {archive}"))?;

    let openings = [
        "Running JSON-RPC server: addr=127.0.0.1:",
        "Local node identity is: ",
        "New listen address: /ip4/127.0.0.1/tcp/",
    ];
    let mut log = String::new();
    let mut lines = BufReader::new(node.0.stderr.take().ok_or("no standard error")?).lines().take(100);
    while !openings.iter().all(|opening| log.contains(opening)) {
        log += &(lines.next().ok_or(format!("a line is missing from: {log}"))?? + "\n");
    }
    drop(lines);
    let [port, identity, peer_port] =
        openings.map(|opening| log.split(opening).nth(1).unwrap().lines().next().unwrap());
    let peer_port: u32 = peer_port.trim_end_matches(|letter: char| !letter.is_ascii_digit()).parse()?;
    let url = format!("ws://127.0.0.1:{}", port.parse::<u16>()?);

    let rpc = RpcClient::from_url(&url).await?;
    assert_eq!(rpc.request::<String>("system_localPeerId", Default::default()).await?, identity);
    pay(&connect("default", &url).await?).await?;

    drop(node);
    let _node = start(program, "info,libp2p_tcp=debug", &format!("{kept} --rpc-port={port} --port={peer_port}"))?;
    for _ in 0..600 {
        if let Ok(api) = connect("default", &url).await {
            println!("restarted {:?}", api.at_current_block().await?.block_hash());
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Err("the node did not come back".into())
}

#[tokio::main]
async fn main() -> Outcome {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match &args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["pay", backend, url] => pay(&connect(backend, url).await?).await,
        ["launch", program] => launch(program).await,
        _ => Err("expected pay <backend> <url>, or launch <program>".into()),
    }
}
