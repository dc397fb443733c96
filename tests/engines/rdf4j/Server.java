import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executors;
import org.eclipse.rdf4j.common.exception.RDF4JException;
import org.eclipse.rdf4j.common.transaction.IsolationLevels;
import org.eclipse.rdf4j.model.Resource;
import org.eclipse.rdf4j.query.MalformedQueryException;
import org.eclipse.rdf4j.query.QueryInterruptedException;
import org.eclipse.rdf4j.query.TupleQuery;
import org.eclipse.rdf4j.query.resultio.sparqljson.SPARQLResultsJSONWriter;
import org.eclipse.rdf4j.repository.Repository;
import org.eclipse.rdf4j.repository.RepositoryConnection;
import org.eclipse.rdf4j.repository.sail.SailRepository;
import org.eclipse.rdf4j.rio.RDFFormat;
import org.eclipse.rdf4j.rio.helpers.BasicParserSettings;
import org.eclipse.rdf4j.sail.memory.MemoryStore;

/** RDF4J's memory store as a SPARQL endpoint on loopback. Its arguments are a port and a file. */
public final class Server {
  private final Repository repository = new SailRepository(new MemoryStore());

  /** Serves SELECT queries at /query, and takes N-Triples for a graph at /store. */
  public static void main(String[] arguments) throws IOException {
    Server server = new Server();
    try (InputStream triples = Files.newInputStream(Path.of(arguments[1]))) {
      server.load(triples);
    }
    int port = Integer.parseInt(arguments[0]);
    HttpServer http =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
    http.createContext("/query", server::query);
    http.createContext("/store", server::store);
    http.setExecutor(Executors.newCachedThreadPool());
    http.start();
  }

  private void load(InputStream triples, Resource... graphs) throws IOException {
    try (RepositoryConnection connection = repository.getConnection()) {
      connection.getParserConfig().set(BasicParserSettings.VERIFY_LANGUAGE_TAGS, false);
      connection.begin(IsolationLevels.NONE);
      connection.add(triples, RDFFormat.NTRIPLES, graphs);
      connection.commit();
    }
  }

  private void store(HttpExchange exchange) throws IOException {
    String graph = parameters(exchange.getRequestURI().getRawQuery()).get("graph");
    try {
      load(exchange.getRequestBody(), repository.getValueFactory().createIRI(graph));
      reply(exchange, 200, "loaded");
    } catch (RDF4JException error) {
      reply(exchange, 400, error.toString());
    }
  }

  /** Fails with the statuses and words of RDF4J's own server. */
  private void query(HttpExchange exchange) throws IOException {
    String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    Map<String, String> form = parameters(exchange.getRequestURI().getRawQuery() + "&" + body);
    try (RepositoryConnection connection = repository.getConnection()) {
      TupleQuery query = connection.prepareTupleQuery(form.getOrDefault("query", ""));
      query.setMaxExecutionTime(Integer.parseInt(form.getOrDefault("timeout", "0")));
      ByteArrayOutputStream results = new ByteArrayOutputStream();
      query.evaluate(new SPARQLResultsJSONWriter(results));
      reply(exchange, 200, results.toString(UTF_8));
    } catch (MalformedQueryException error) {
      reply(exchange, 400, "MALFORMED QUERY: " + error.getMessage());
    } catch (QueryInterruptedException error) {
      reply(exchange, 503, "Query evaluation took too long");
    } catch (RuntimeException error) {
      reply(exchange, 500, "Query evaluation error: " + error);
    }
  }

  private static Map<String, String> parameters(String form) {
    Map<String, String> parameters = new HashMap<>();
    for (String pair : form.split("&")) {
      String[] parts = pair.split("=", 2);
      if (parts.length == 2) {
        parameters.put(parts[0], URLDecoder.decode(parts[1], UTF_8));
      }
    }
    return parameters;
  }

  private static void reply(HttpExchange exchange, int status, String text) throws IOException {
    byte[] body = text.getBytes(UTF_8);
    exchange.sendResponseHeaders(status, body.length);
    try (OutputStream out = exchange.getResponseBody()) {
      out.write(body);
    }
  }
}
