package pss;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.Path;

/** Loads libpss: the file that the system property {@code pss.library} names, or the jar's own. */
@SuppressWarnings("restricted")
final class Library {
  private Library() {}

  static SymbolLookup load() {
    String named = System.getProperty("pss.library");
    if (named != null) {
      return SymbolLookup.libraryLookup(Path.of(named), Arena.global());
    }
    String platform = System.getProperty("os.name") + "-" + System.getProperty("os.arch");
    try (InputStream bundled = Library.class.getResourceAsStream(platform + "/libpss.so")) {
      if (bundled == null) {
        throw new UnsatisfiedLinkError(
            "this jar has no libpss for " + platform + "; name one with -Dpss.library=PATH");
      }
      // Writing into the file keeps the permissions that it was made with: the owner's alone.
      Path copy = Files.createTempFile("libpss", ".so");
      try {
        Files.write(copy, bundled.readAllBytes());
        return SymbolLookup.libraryLookup(copy, Arena.global());
      } finally {
        Files.delete(copy);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot unpack libpss; name one with -Dpss.library=PATH", e);
    }
  }
}
