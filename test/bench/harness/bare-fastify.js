import Fastify from 'fastify';

const app = Fastify();
const answer = { jsonrpc: '2.0', id: 1, result: `0x${'00'.repeat(80)}` };
app.post('/', (_request, reply) => void reply.send(answer));
await app.listen({ host: '127.0.0.1', port: 0 });
console.log(app.server.address().port);
