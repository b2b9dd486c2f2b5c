package pss;

/** An error from the native library. */
public final class PssException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** As in pss.h. */
  private final int code;

  PssException(int code, String message) {
    super(message);
    this.code = code;
  }

  /** Returns the {@code PSS_ERROR_} code. */
  public int code() {
    return code;
  }
}
