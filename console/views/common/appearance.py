"""Applies a theme to the whole application."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette
from PySide6.QtWidgets import QApplication, QStyle

from console.drawing.theme import DARK, LIGHT, Theme, set_current_theme

THEMES = ("system", "dark", "light")
_RULES = """
QWidget[role="card"], QFrame[role="card"] {{ background: {panel}; border-radius: 6px; }}
QWidget[role="inset"] {{ background: {field}; border-radius: 4px; }}
QScrollArea, QScrollArea > .QWidget {{ background: transparent; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="danger"] {{ color: {danger}; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="figure"] {{ font-size: 15pt; font-weight: 600; }}
QLabel[role="alarming figure"] {{ font-size: 15pt; font-weight: 600; color: {danger}; }}
QLabel[role="caution"] {{ color: {directions[1]}; font-weight: 600; }}
QLabel[chip="true"] {{ font-weight: 700; border-radius: 4px; padding: 0 10px; color: {panel}; background: {muted}; }}
QLabel[role="APPROVED"] {{ background: {good}; }}
QLabel[role="REPLAY"] {{ background: {accent}; }}
QLabel[role="LIVE"] {{ background: {text}; }}
QLabel[role="SUPERSEDED"], QLabel[role="STALE"] {{ background: {directions[1]}; }}
QLabel[role="CONFLICT"] {{ background: {danger}; }}
QFrame[role="news"], QFrame[role="hint"] {{ background: {panel}; border-left: 4px solid {accent}; }}
QFrame[role="warning"] {{ background: {panel}; border-left: 4px solid {directions[1]}; }}
QFrame[role="error"] {{ background: {panel}; border-left: 4px solid {danger}; }}
QPushButton, QToolButton {{ background: {field}; border: 1px solid {line}; border-radius: 4px; padding: 4px 10px; }}
QToolButton {{ padding: 3px 5px; }}
QPushButton:hover, QToolButton:hover {{ border-color: {muted}; }}
QPushButton:pressed, QToolButton:pressed {{ background: {line}; }}
QToolButton:checked {{ background: {line}; border-color: {text}; }}
QPushButton[role="small"] {{ padding: 0 8px; }}
QPushButton[role="fix"] {{ text-align: left; padding: 3px 8px; }}
QToolButton[role="quiet"] {{ background: transparent; border-color: transparent; color: {muted}; padding: 0 3px; }}
QToolButton::menu-indicator {{ image: none; }}
QLineEdit QToolButton {{ background: transparent; border: none; padding: 0; }}
QPushButton[role="primary"]:enabled, QToolButton[role="primary"]:enabled {{
    background: {accent}; border-color: {accent}; color: {panel}; }}
QPushButton:focus, QToolButton:focus, QPushButton[role="primary"]:focus, QToolButton[role="primary"]:focus {{
    border-color: {text}; border-style: dashed; }}
QCheckBox::indicator {{ width: 11px; height: 11px; border: 1px solid {muted}; border-radius: 3px; }}
QCheckBox::indicator:checked {{ background: {accent}; border-color: {text}; }}
QCheckBox::indicator:disabled {{ border-color: {line}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QTabWidget::pane {{ border: none; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ padding: 6px 9px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:selected:focus {{ background: {field}; }}
QTableView, QPlainTextEdit {{ background: {panel}; border: 1px solid {line}; }}
QTableView {{ selection-background-color: {line}; selection-color: {text}; }}
QTableView:focus, QPlainTextEdit:focus {{ border-color: {accent}; }}
QHeaderView::section {{
    background: {panel}; color: {muted}; border: none; border-bottom: 1px solid {line}; padding: 2px 6px; }}
QToolTip {{ background: {field}; color: {text}; border: 1px solid {line}; padding: 4px; }}
QStatusBar::item {{ border: none; }}
QSplitter::handle {{ background: transparent; }}
"""


def apply_theme(choice: str) -> None:
    system_is_light = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Light
    theme = LIGHT if choice == "light" or (choice != "dark" and system_is_light) else DARK
    set_current_theme(theme)
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if not application.styleSheet():
        application.setStyle("Fusion")
    if application.styleSheet() != (rules := _RULES.format_map(vars(theme))):
        application.setPalette(_palette(theme))
        application.setStyleSheet(rules)


def _palette(theme: Theme) -> QPalette:
    palette, role = QPalette(QColor(theme.field), QColor(theme.window)), QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    colours = dict.fromkeys(texts, theme.text) | {
        role.Base: theme.field,
        role.AlternateBase: theme.panel,
        role.Highlight: theme.accent,
        role.Accent: theme.accent,
        role.HighlightedText: theme.panel,
        role.PlaceholderText: theme.muted,
    }
    for each, colour in colours.items():
        palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#7f8896"))
    return palette


def tinted_icon(standard: QStyle.StandardPixmap, theme: Theme) -> QIcon:
    """Return one of Qt's standard icons, recoloured from black to the theme's text colour."""
    pixmap = QApplication.style().standardIcon(standard).pixmap(32)
    with QPainter(pixmap) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(pixmap.rect(), QColor(theme.text))
    return QIcon(pixmap)
