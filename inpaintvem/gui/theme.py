"""The light and dark looks, and icons that follow them."""

from dataclasses import asdict, dataclass
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication

from inpaintvem.assets import resource

CHOICES = ("system", "light", "dark")
ICON_SIZE = 20


@dataclass(frozen=True)
class Look:
    window: str
    surface: str
    backdrop: str  # behind the page
    border: str
    hover: str
    text: str
    muted: str
    disabled: str
    accent: str  # for lines and text
    button: str  # the accent under white text
    chosen: str
    error: str
    error_fill: str


LIGHT = Look(
    *("#f6f6f8", "#ffffff", "#dcdee4", "#d3d5dc", "#e7e8ed", "#1c1e24", "#5c616e", "#a9adb8"),
    *("#3451d1", "#3b5bdb", "#dde4fd", "#b3261e", "#fde7e5"),
)
DARK = Look(
    *("#22242a", "#2d3038", "#141518", "#41454f", "#383c46", "#e9eaee", "#a6abb8", "#646977"),
    *("#91a7ff", "#4263eb", "#2f3a66", "#ffa39c", "#4a2426"),
)


class Theme(QObject):
    """Styles the whole application. `look` holds the colours in force, for widgets that paint themselves."""

    changed = Signal()

    def __init__(self, application: QApplication) -> None:
        super().__init__(application)
        self.look = LIGHT
        self._application = application
        self._choice = "system"
        application.setStyle("Fusion")
        application.styleHints().colorSchemeChanged.connect(self._follow)

    def choose(self, choice: str) -> None:
        self._choice = choice
        self._follow()

    def _follow(self) -> None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        look = DARK if self._choice == "dark" or (self._choice == "system" and system_is_dark) else LIGHT
        if look is self.look and self._application.styleSheet():
            return
        self.look = look
        self._application.setPalette(_palette(look))
        sheet = Template(resource("window.qss").read_text(encoding="utf-8"))
        self._application.setStyleSheet(sheet.substitute(asdict(look), icons=resource("icons").as_posix()))
        for window in self._application.topLevelWidgets():
            owners: list[QAction | QAbstractButton] = [
                *window.findChildren(QAction),
                *window.findChildren(QAbstractButton),
            ]
            for owner in owners:
                if name := owner.property("iconName"):
                    set_icon(owner, name)
        self.changed.emit()


def theme() -> Theme:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application.findChild(Theme) or Theme(application)


def set_icon(owner: QAction | QAbstractButton, name: str) -> None:
    """Gives it `resources/icons/NAME.svg`, redrawn whenever the theme changes."""
    owner.setProperty("iconName", name)
    owner.setIcon(_icon(name, theme().look))


@cache
def _icon(name: str, look: Look) -> QIcon:
    drawing = resource("icons", f"{name}.svg").read_bytes()
    ratios = {screen.devicePixelRatio() for screen in QGuiApplication.screens()}
    icon = QIcon()
    for mode, colour in ((QIcon.Mode.Normal, look.text), (QIcon.Mode.Disabled, look.disabled)):
        renderer = QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))
        for ratio in ratios:
            pixmap = QPixmap(round(ICON_SIZE * ratio), round(ICON_SIZE * ratio))
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            icon.addPixmap(pixmap, mode)
    return icon


def _palette(look: Look) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(look.surface), QColor(look.window))
    for colour, roles in (
        (look.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (look.surface, (role.Base, role.ToolTipBase)),
        (look.window, (role.AlternateBase,)),
        (look.muted, (role.PlaceholderText,)),
        (look.button, (role.Highlight, role.Accent)),
        (look.accent, (role.Link,)),
        ("#ffffff", (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(look.disabled))
    return palette
