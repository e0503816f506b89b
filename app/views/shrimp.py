from app.widgets.study_page import study_page

study_page(
    {
        "shrimp forecast": "Forecast",
        "shrimp status": "Stock status",
        "shrimp recruitment": "Recruitment",
        "shrimp validate": "Validation",
    },
    together=("shrimp forecast", "shrimp status"),
)
