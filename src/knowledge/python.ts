/** The names that Python itself provides, from `dir(builtins)` and `sys.stdlib_module_names` of 2.7 to 3.15. */

export function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

const BUILTINS = words(`
  ArithmeticError AssertionError AttributeError BaseException BaseExceptionGroup BlockingIOError BrokenPipeError
  BufferError BytesWarning ChildProcessError ConnectionAbortedError ConnectionError ConnectionRefusedError
  ConnectionResetError DeprecationWarning EOFError Ellipsis EncodingWarning EnvironmentError Exception ExceptionGroup
  False FileExistsError FileNotFoundError FloatingPointError FutureWarning GeneratorExit IOError ImportError
  ImportWarning IndentationError IndexError InterruptedError IsADirectoryError KeyError KeyboardInterrupt LookupError
  MemoryError ModuleNotFoundError NameError None NotADirectoryError NotImplemented NotImplementedError OSError
  OverflowError PendingDeprecationWarning PermissionError ProcessLookupError PythonFinalizationError RecursionError
  ReferenceError ResourceWarning RuntimeError RuntimeWarning StandardError StopAsyncIteration StopIteration
  SyntaxError SyntaxWarning SystemError SystemExit TabError TimeoutError True TypeError UnboundLocalError
  UnicodeDecodeError UnicodeEncodeError UnicodeError UnicodeTranslateError UnicodeWarning UserWarning ValueError
  Warning WindowsError ZeroDivisionError _IncompleteInputError __build_class__ __debug__ __import__ abs aiter all
  anext any apply ascii basestring bin bool breakpoint buffer bytearray bytes callable chr classmethod cmp coerce
  compile complex copyright credits delattr dict dir divmod enumerate eval exec execfile exit file filter float format
  frozenset getattr globals hasattr hash help hex id input int intern isinstance issubclass iter len license list
  locals long map max memoryview min next object oct open ord pow print property quit range raw_input reduce reload
  repr reversed round set setattr slice sorted staticmethod str sum super tuple type unichr unicode vars xrange zip
`);

export const STANDARD_MODULES = words(`
  __future__ _abc _aix_support _android_support _apple_support _ast _asyncio _bisect _blake2 _bootsubprocess _bz2
  _codecs _codecs_cn _codecs_hk _codecs_iso2022 _codecs_jp _codecs_kr _codecs_tw _collections _collections_abc
  _colorize _compat_pickle _compression _contextvars _crypt _csv _ctypes _curses _curses_panel _datetime _dbm _decimal
  _elementtree _frozen_importlib _frozen_importlib_external _functools _gdbm _hashlib _heapq _imp _interpchannels
  _interpqueues _interpreters _io _ios_support _json _locale _lsprof _lzma _markupbase _md5 _msi _multibytecodec
  _multiprocessing _opcode _opcode_metadata _operator _osx_support _overlapped _pickle _posixshmem _posixsubprocess
  _py_abc _pydatetime _pydecimal _pyio _pylong _pyrepl _queue _random _scproxy _sha1 _sha2 _sha256 _sha3 _sha512
  _signal _sitebuiltins _socket _sqlite3 _sre _ssl _stat _statistics _string _strptime _struct _suggestions _symtable
  _sysconfig _thread _threading_local _tkinter _tokenize _tracemalloc _typing _uuid _warnings _weakref _weakrefset
  _winapi _wmi _zoneinfo _zstd abc aifc annotationlib antigravity argparse array ast asynchat asyncio asyncore atexit
  audioop base64 bdb binascii bisect builtins bz2 cProfile calendar cgi cgitb chunk cmath cmd code codecs codeop
  collections colorsys compileall compression concurrent configparser contextlib contextvars copy copyreg crypt csv
  ctypes curses dataclasses datetime dbm decimal difflib dis distutils doctest email encodings ensurepip enum errno
  faulthandler fcntl filecmp fileinput fnmatch fractions ftplib functools gc genericpath getopt getpass gettext glob
  graphlib grp gzip hashlib heapq hmac html http idlelib imaplib imghdr imp importlib inspect io ipaddress itertools
  json keyword lib2to3 linecache locale logging lzma mailbox mailcap marshal math mimetypes mmap modulefinder msilib
  msvcrt multiprocessing netrc nis nntplib nt ntpath nturl2path numbers opcode operator optparse os ossaudiodev
  pathlib pdb pickle pickletools pipes pkgutil platform plistlib poplib posix posixpath pprint profile profiling pstats pty pwd
  py_compile pyclbr pydoc pydoc_data pyexpat queue quopri random re readline reprlib resource rlcompleter runpy sched
  secrets select selectors shelve shlex shutil signal site smtpd smtplib sndhdr socket socketserver spwd sqlite3
  sre_compile sre_constants sre_parse ssl stat statistics string stringprep struct subprocess sunau symtable sys
  sysconfig syslog tabnanny tarfile telnetlib tempfile termios textwrap this threading time timeit tkinter token
  tokenize tomllib trace traceback tracemalloc tty turtle turtledemo types typing unicodedata unittest urllib uu uuid
  venv warnings wave weakref webbrowser winreg winsound wsgiref xdrlib xml xmlrpc zipapp zipfile zipimport zlib
  zoneinfo
`);

/** Only those whose names a project is unlikely to use for its own modules. */
const PYTHON_2_MODULES = words(`
  BaseHTTPServer CGIHTTPServer ConfigParser Cookie HTMLParser Queue ScrolledText SimpleHTTPServer SimpleXMLRPCServer
  SocketServer StringIO Tkinter UserDict UserList UserString __builtin__ cPickle cStringIO cookielib copy_reg
  htmlentitydefs httplib tkFileDialog tkFont tkMessageBox tkSimpleDialog urllib2 urlparse xmlrpclib
`);

/** Compiled in on every platform, frozen, or imported before the script's folder is on the path. */
const UNHIDEABLE_MODULES = words(`
  __builtin__ __main__ _abc _ast _codecs _collections _collections_abc _functools _imp _io _locale _operator _signal
  _sitebuiltins _sre _stat _string _symtable _thread _tracemalloc _warnings _weakref abc atexit builtins codecs
  encodings errno faulthandler gc genericpath io itertools marshal nt ntpath os posix posixpath pwd site stat sys time
  zipimport
`);

export function isBuiltinName(name: string): boolean {
  return BUILTINS.has(name);
}

export function isStandardModule(topName: string): boolean {
  return STANDARD_MODULES.has(topName) || PYTHON_2_MODULES.has(topName);
}

export function isPython2Module(topName: string): boolean {
  return PYTHON_2_MODULES.has(topName);
}

/** Whether an import of this name gives Python's own module, whatever files lie beside the script. */
export function isBuiltIntoInterpreter(topName: string): boolean {
  return UNHIDEABLE_MODULES.has(topName);
}

/** Whether a file of this name takes the place of a module that Python 3 has. */
export function isHideableStandardModule(topName: string): boolean {
  return STANDARD_MODULES.has(topName) && !UNHIDEABLE_MODULES.has(topName);
}
